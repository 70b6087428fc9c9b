"""Fixed candidate sites. The result is "feasible", and its gap bounds what a free choice could save."""

import pyomo_bary as pb

SITES = [[0.25, 0.25], [0.25, 0.75], [0.75, 0.25], [0.75, 0.75], [0.5, 0.5]]

problem = pb.datasets.general_position(n=3, points=5)
before = pb.solve(problem)
after = pb.solve(problem, "original", support=SITES)

print(after)
print(f"a free choice costs {before.objective:.5f}")
