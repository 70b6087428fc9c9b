"""Shadow prices, checked by a finite difference.

A measure's mass stays 1, so only differences of prices within a measure have a meaning. At a degenerate optimum,
as with equal masses, they are only a subgradient.
"""

import pyomo_bary as pb

STEP = 1e-4

m = pb.build(pb.datasets.general_position(n=3, points=4), "general")
before = pb.solve(m)
price = before.duals.set_index(["measure", "point"])["price"]  # by the user's labels, here from 0
predicted = price[0, 0] - price[0, 1]

m.d[1, 1] = m.d[1, 1].value + STEP
m.d[1, 2] = m.d[1, 2].value - STEP
after = pb.solve(m)
measured = (after.objective - before.objective) / STEP

print(f"moving mass from the second point to the first costs {measured:.6f}; the prices say {predicted:.6f}")
