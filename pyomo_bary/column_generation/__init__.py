"""Column generation: one loop over three seams, Start, Master and Pricer. ``solve`` is the way in."""
