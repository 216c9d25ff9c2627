"""How strong events are, and when they arrive."""
