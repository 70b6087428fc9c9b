"""Supports: what a column is, and where mass may lie."""
