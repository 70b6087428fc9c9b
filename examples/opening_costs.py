"""Opening costs: each site in use costs a fixed sum, so the barycenter gathers at a few."""

import numpy as np
import pyomo.environ as pyo

import pyomo_bary as pb

FEE = 0.002

problem = pb.datasets.general_position(n=3, points=10)
sites = np.argwhere(np.ones((6, 6))) / 5
m = pb.build(problem, "column-generation", support=sites)
m.open = pyo.Var(m.S, domain=pyo.Binary)
m.only_if_open = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= m.open[k])
m.objective.expr = m.cost + FEE * sum(m.open.values())

before = pb.solve(problem, support=sites)
after = pb.solve(m, time_limit=30)  # with many sites, a proof can take long
print(f"{len(after.barycenter)} sites in place of {len(before.barycenter)}, with a gap of {after.model_gap:.1%}")
