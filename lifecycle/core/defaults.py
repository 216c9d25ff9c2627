"""Defaults that the command line shows without importing any numerical library."""

SEED = 1
INTERVAL = 0.9  # every interval is equal-tailed and of this width
