"""The starts on a free support. ``_order`` says which run when."""
