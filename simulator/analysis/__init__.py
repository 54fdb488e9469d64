"""Bands, peaks, R0 and Rt, comparisons, sweeps and fitting."""
