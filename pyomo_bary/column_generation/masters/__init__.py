"""The restricted master: the LP on the columns found so far."""
