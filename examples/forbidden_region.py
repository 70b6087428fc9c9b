"""No mass inside a disc. The points move to its edge, which is off S. Polygons need the `regions` extra."""

import pyomo.environ as pyo
import shapely

import pyomo_bary as pb

disc = shapely.Point(2, 2).buffer(0.8)

problem = pb.datasets.grid(n=3, K=3)
m = pb.build(problem, "column-generation")
m.keep_out = pyo.Constraint(expr=pb.mass_in(m, disc) == 0)

before = pb.solve(problem)
after = pb.solve(m)
print(f"objective {before.objective:.5f} -> {after.objective:.5f}")
