"""A cap on the mass at every site. A cap needs sites, so the model gets a support."""

import pyomo.environ as pyo

import pyomo_bary as pb

CAP = 0.05

problem = pb.datasets.general_position(n=3, points=6)
m = pb.build(problem, "column-generation", support="means")
m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= CAP)

before = pb.solve(problem)
after = pb.solve(m)
print(f"objective {before.objective:.5f} -> {after.objective:.5f}")
print(f"a cap higher by 0.001 would save about {-0.001 * after.shadow_prices.sum():.6f}")
