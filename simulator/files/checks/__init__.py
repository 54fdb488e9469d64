"""What the numbers alone say against a reading. Nothing here knows a word."""
