"""The shear building: rigid floors on storeys of parallel hysteretic elements."""
