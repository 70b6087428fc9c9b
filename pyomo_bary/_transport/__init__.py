"""Geometry, plans and map projections, in NumPy."""
