"""Fitting a scenario to observed counts, and forecasting from the last of them."""
