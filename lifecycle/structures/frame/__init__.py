"""Plane frames with fixed bases and rigid floors: plastic hinges, or plastic zones that spread."""
