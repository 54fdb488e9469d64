"""The part of a dialog that reads a table of any kind: the file, its columns' roles, its filters and questions."""
