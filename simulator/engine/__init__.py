"""The day loop and the kernels."""
