"""The fairest barycenter: the least cost to the measure that is served worst."""

import pyomo.environ as pyo

import pyomo_bary as pb

problem = pb.datasets.general_position(n=5, points=6)
m = pb.build(problem, "column-generation")
m.worst = pyo.Var()
m.fair = pyo.Constraint(problem.labels, rule=lambda m, label: pb.cost_to(m, label) <= m.worst)
m.objective.expr = m.worst

before = pb.solve(problem)
after = pb.solve(m)
usual = pb.evaluate(problem, before.barycenter).distances
print(f"the worst cost falls from {usual.max():.5f} to {after.model_objective:.5f}")
print("it is the barycenter for the weights", (-after.shadow_prices).round(3).tolist())
