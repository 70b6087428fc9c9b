"""No mass inside a disc. LP (original) lets every remaining point serve every x_ij, which LP (reduced) does not."""

import math

import pyomo_bary as pb

CENTRE, RADIUS = (2.0, 2.0), 0.8

problem = pb.datasets.grid(n=3, K=3)
m = pb.build(problem, "original")
for k in m.S:
    if math.dist((m.x[k, 1], m.x[k, 2]), CENTRE) < RADIUS:
        m.z[k].fix(0)

before, after = pb.solve(problem), pb.solve(m)
print(f"objective {before.objective:.5f} -> {after.objective:.5f}")
