"""What a single cell says: a number, a heading, a date, a week or a group's label."""
