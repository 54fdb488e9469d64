"""Compartments, transitions, rate expressions, presets and the update graph."""
