"""Results as cards, tables and words."""
