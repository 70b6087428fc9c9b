"""A cost written into a model by hand. For this one, problem.with_cost("cityblock") is the short way."""

import pyomo_bary as pb

problem = pb.Problem.from_arrays([[[0, 0]], [[1, 5]], [[9, 1]]])
sites = [[x, y] for x in range(10) for y in range(6)]
m = pb.build(problem, "original", support=sites)
before = pb.solve(m)


def blocks(i, j, k):
    return sum(abs(m.x[k, axis] - m.point[i, j, axis]) for axis in m.axes)


m.cost.expr = sum(m.lam[i] * blocks(i, j, k) * m.y[i, j, k] for i, j, k in m.IJK)
after = pb.solve(m)

# `objective` follows the problem's cost, here the squared distance. `model_cost` is the model's own.
print(f"the site moves from {before.barycenter.values[0, :2]} to {after.barycenter.values[0, :2]}")
print(f"mean city-block distance: {after.model_cost:.3f}")
