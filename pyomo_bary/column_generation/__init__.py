"""Column generation on LP (general): a start, exact pricing and the loop. ``solve`` is the way in."""
