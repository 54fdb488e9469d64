"""Forecasts of the next weeks from counts alone, with their track record."""
