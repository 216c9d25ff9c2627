"""Figures and the HTML page, drawn from plain tables."""
