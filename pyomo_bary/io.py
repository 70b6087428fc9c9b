"""Kept so that ``import pyomo_bary.io`` works. ``read_table``, ``export`` and ``to_latex`` are in the root."""
