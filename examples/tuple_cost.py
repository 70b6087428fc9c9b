"""A cost of your own on whole tuples, in LP (general): the longest way from a tuple's mean to one of its points."""

import math

import pyomo_bary as pb

problem = pb.datasets.general_position(n=3, points=6, seed=3)
m = pb.build(problem, "general")

members = {h: [] for h in m.S_star}
for i, j in m.IJ:
    for h in m.S_star_ij[i, j]:
        members[h].append((m.point[i, j, "x"], m.point[i, j, "y"]))


def longest_way(h):
    return max(math.dist((m.x_star[h, "x"], m.x_star[h, "y"]), point) for point in members[h])


m.objective.expr = sum(longest_way(h) * m.w[h] for h in m.S_star)

before = pb.solve(problem)
after = pb.solve(m)
print(f"the longest way is {after.model_objective:.4f} on average; the usual cost rises by ", end="")
print(f"{after.objective / before.objective - 1:.1%}")
