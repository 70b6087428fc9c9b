"""Pricers: for given duals, columns of low reduced cost and a proven bound."""
