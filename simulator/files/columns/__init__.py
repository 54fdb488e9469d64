"""Step 2: what each column is for, and which rows are wanted."""
