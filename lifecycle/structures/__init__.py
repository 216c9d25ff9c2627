"""Structures under ground motion, and the damage that they take."""
