"""A service level: most of the demand is served from nearby. The shadow price tells what one more percent costs."""

import numpy as np
import pyomo.environ as pyo
from scipy.spatial.distance import cdist

import pyomo_bary as pb

NEAR = 0.12
SHARE = 0.6

problem = pb.datasets.general_position(n=4, points=12)
sites = np.argwhere(np.ones((11, 11))) / 10
m = pb.build(problem, "column-generation", support=sites)
m.nearby = pyo.Expression(expr=pb.flow(m, lambda sites, points: cdist(sites, points) <= NEAR))
before = pb.solve(m)
print(f"without the row, {pyo.value(m.nearby):.0%} of the demand is served within {NEAR}")

m.service = pyo.Constraint(expr=m.nearby >= SHARE)
after = pb.solve(m)
print(f"{SHARE:.0%} raises the cost from {before.objective:.5f} to {after.objective:.5f}")
print(f"one more percent would add about {after.shadow_prices['service'] / 100:.5f}")
