"""The counts tab: observed counts, a fit to them, and the forecast from there."""
