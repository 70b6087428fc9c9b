"""Starts: plans, duals and bounds that come cheaper than by the simplex method. Correctness never depends on them."""
