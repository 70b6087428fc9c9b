"""At most three sites: a MILP. A site may now split its mass, and the best sites need not lie in S."""

import pyomo.environ as pyo

import pyomo_bary as pb

SITES = 3

problem = pb.datasets.general_position(n=2, points=4)
m = pb.build(problem, "original")
m.used = pyo.Var(m.S, domain=pyo.Binary)
m.only_if_used = pyo.Constraint(m.IJK, rule=lambda m, i, j, k: m.y[i, j, k] <= m.d[i, j] * m.used[k])
m.few = pyo.Constraint(expr=sum(m.used[k] for k in m.S) <= SITES)

before = pb.solve(problem)
after = pb.solve(m)
print(f"{len(before.barycenter)} sites cost {before.objective:.5f}; {len(after.barycenter)} cost {after.objective:.5f}")
