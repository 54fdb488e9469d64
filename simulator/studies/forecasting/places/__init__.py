"""Forecasts of every place in one file."""
