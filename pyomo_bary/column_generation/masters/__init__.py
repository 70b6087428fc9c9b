"""Masters: the LP on the columns found so far."""
