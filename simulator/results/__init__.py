"""The ensemble, and what is read from it: bands, peaks, R0 and Rt, comparisons."""
