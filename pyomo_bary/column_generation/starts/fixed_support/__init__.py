"""The starts on a fixed support. ``_order`` says which run when."""
