"""The quotes that are fitted, as Black vols."""
