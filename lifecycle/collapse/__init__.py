"""Collapse: capacities, system fragility, plastic drift and density evolution."""
