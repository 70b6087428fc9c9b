"""At least a quarter of the patrols in one district. Regions on a map need the `maps` extra."""

import pyomo.environ as pyo

import pyomo_bary as pb

SHARE = 0.25
district = pb.Box(lon=(9.93, 9.98), lat=(44.96, 45.0))

problem = pb.Problem.from_frame(pb.datasets.incidents(months=12, seed=1), "date", period="month", geographic=True)
m = pb.build(problem, "column-generation")
m.share = pyo.Constraint(expr=pb.mass_in(m, district) >= SHARE)

before = pb.solve(problem)
after = pb.solve(m)
print(f"mean squared distance {before.objective:.3f} -> {after.objective:.3f} km²")
print(f"one more percent in the district costs about {after.shadow_prices['share'] / 100:.4f} km²")
