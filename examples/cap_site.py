"""A cap on the mass at one site. With a side constraint, a point outside S might do better."""

import pyomo.environ as pyo

import pyomo_bary as pb

problem = pb.datasets.general_position(n=3, points=4)
m = pb.build(problem, "reduced")
before = pb.solve(m)

site = max(m.S, key=lambda k: m.z[k].value)
limit = m.z[site].value / 2
m.cap = pyo.Constraint(expr=m.z[site] <= limit)
after = pb.solve(m)

print(f"at most {limit:.3f} at ({m.x[site, 1]:.2f}, {m.x[site, 2]:.2f})")
print(f"objective {before.objective:.5f} -> {after.objective:.5f}")
