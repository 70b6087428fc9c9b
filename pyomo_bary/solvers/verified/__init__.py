"""Solving an LP or a MILP in arrays without taking the solver's word: scaling, certificates, refinement, branching."""
