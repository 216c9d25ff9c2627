"""Bayesian fits, their sampler and their diagnostics."""
