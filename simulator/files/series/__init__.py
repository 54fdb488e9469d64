"""Step 3: from the chosen cells to values by time and group."""
