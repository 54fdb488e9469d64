"""Making one scenario from another, with notes on what changed."""
