"""Plane frames of reinforced-concrete fibre members."""
