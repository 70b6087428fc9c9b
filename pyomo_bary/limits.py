"""Limits on input and model size. Assign to one to raise it: ``pb.limits.MAX_ROWS = 20_000_000``."""

__all__ = ["MAX_DIMENSION", "MAX_FILE_BYTES", "MAX_PIXELS", "MAX_ROWS", "MAX_VARIABLES"]

MAX_FILE_BYTES = 1_000_000_000
MAX_ROWS = 5_000_000
MAX_PIXELS = 50_000_000
MAX_DIMENSION = 10_000
MAX_VARIABLES = 5_000_000
