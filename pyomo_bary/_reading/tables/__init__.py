"""A table's columns to measures."""
