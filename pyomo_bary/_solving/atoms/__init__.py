"""A barycenter of at most k points: a local search, and on a support a MILP for the proof."""
