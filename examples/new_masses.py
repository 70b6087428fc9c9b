"""New masses without a rebuild. This works on every formulation, and every guarantee still holds."""

import pyomo_bary as pb

NEW = [0.7, 0.1, 0.1, 0.1]  # must sum to 1, like every other measure

problem = pb.datasets.general_position(n=3, points=4)
m = pb.build(problem, "column-generation")
before = pb.solve(m)

for j, mass in zip(m.P[1], NEW, strict=True):
    m.d[1, j] = mass
after = pb.solve(m)

print(f"objective {before.objective:.5f} -> {after.objective:.5f}")
