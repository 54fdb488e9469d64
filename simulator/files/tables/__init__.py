"""Step 1: from a file's bytes to a table with headings and rows."""
