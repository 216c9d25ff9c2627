"""Ground motions: records, intensity measures and synthetic motion."""
