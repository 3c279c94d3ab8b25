"""Measuring kernels: the rotation test, enlargement scores, fits, and their pictures."""
