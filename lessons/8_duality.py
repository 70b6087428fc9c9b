# %% [markdown]
# # 8. Why the bound is a proof
#
# `status == "optimal"` claims that no plan is cheaper, among infinitely many. This lesson checks such a claim with
# sums and a minimum alone, trusting no solver. The measures are those of lesson 1.
#
# **Aims.** Afterwards you can:
#
# - derive a lower bound from any prices;
# - check an optimum without trusting the solver;
# - read the duals as cells in the plane.

# %%
from fractions import Fraction
from itertools import product

import numpy as np
import pandas as pd

import pyomo_bary as pb

table = pd.DataFrame(
    {
        "measure": ["A", "A", "B", "B", "C", "C", "C"],
        "x": [0, 3, 0, 3, 0, 3, 6],
        "y": [0, 0, 3, 3, 6, 6, 3],
        "mass": [0.5, 0.5, 0.25, 0.75, 0.5, 0.25, 0.25],
    }
)
problem = pb.Problem.from_frame(table)
result = pb.solve(problem)
result.objective

# %% [markdown]
# ## Any prices give a bound
#
# A plan puts a mass $w_h \ge 0$ on each tuple $h$, so that each point gets its $d_{ij}$. Give each point a price
# $\pi_{ij}$, any number at all. A tuple's **reduced cost** is its cost less the prices of its points:
#
# $$r_h = c_h - \sum_{(i,j) \in h} \pi_{ij} .$$
#
# Every plan collects the same prices, since it must serve every point. And its masses add up to 1. So
#
# $$\sum_h c_h w_h = \sum_{ij} d_{ij} \pi_{ij} + \sum_h r_h w_h \ge \sum_{ij} d_{ij} \pi_{ij} + \min_h r_h .$$
#
# The right-hand side knows nothing of the plan. It is a lower bound on all of them.

# %%
x = table[["x", "y"]].to_numpy()
d = table["mass"].to_numpy()
tuples = np.array(list(product(*table.groupby("measure").indices.values())))  # rows of the table
c = x[tuples].var(axis=1).sum(axis=1)  # the mean squared distance to the tuple's mean


def bound(prices):
    return d @ prices + (c - prices[tuples].sum(axis=1)).min()


rng = np.random.default_rng(0)
guesses = [bound(rng.normal(0, 1, 7)) for _ in range(10_000)]
print(f"no prices: {bound(np.zeros(7)):.3f}; the best of 10,000 guesses: {max(guesses):.3f}")

# %% [markdown]
# ## The best prices close the gap
#
# Guesses give true bounds, but weak ones. Finding the best prices is an LP too, the **dual**, and by strong duality
# its optimum is the barycenter's cost. The solver finds them on the way.

# %%
prices = result.duals["price"].to_numpy()
print(f"bound {bound(prices):.9f}, cost {result.objective:.9f}")
result.duals.round(9)

# %% [markdown]
# A plan and a bound that meet are a proof. To be rid of rounding, here it is again in fractions.

# %%
exact = [Fraction(price).limit_denominator(1000) for price in prices]
reduced = [Fraction(cost).limit_denominator(9) - sum(exact[j] for j in h) for cost, h in zip(c, tuples, strict=True)]
proven = sum(Fraction(mass) * price for mass, price in zip(d, exact, strict=True)) + min(reduced)
print(proven)

# %% [markdown]
# ## The prices cut the plane into cells
#
# The inequality is tight only if the plan uses no tuple above the least reduced cost. That is **complementary
# slackness**, and it has a picture. For each measure, give each place $x$ to the point with the least
# $\lambda_i \lVert x - x_{ij} \rVert^2 - \pi_{ij}$. The cells have straight borders, and a higher price makes a cell
# larger. Each point of the barycenter lies in the cells of the points that it serves.

# %%
pb.plot.duals(result)
ax = pb.plot.duals(result, measure="C")

# %% [markdown]
# ## A proof without a list
#
# For twelve measures of ten points there are $10^{12}$ tuples, too many to list. But only $\min_h r_h$ is needed, and
# at any one place the best tuple is read off the cells. So a search over the plane finds it. As the bound holds for
# any prices, there is one at every moment of the solve.

# %%
large = pb.datasets.general_position(n=12, points=10)
solved = pb.solve(large)
pb.plot.bounds(solved)
print(f"{solved.lower_bound:.10f} <= optimum <= {solved.objective:.10f}")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Add 5 to all prices of measure A. What happens to the bound, and why? What if only one point's price
# rises?

# %% jupyter={"source_hidden": true} tags=["solution"]
# Each tuple has one point of A, so min r falls by 5. A has mass 1, so the sum rises by 5.
assert np.isclose(bound(prices + 5 * (table["measure"] == "A").to_numpy()), bound(prices))
# For one point, min r still falls by 5, but the sum rises by only 5 times that point's mass.
assert np.isclose(bound(prices + 5 * (table.index == 0)), bound(prices) - 5 + 5 * 0.5)

# %% [markdown]
# **Exercise 2.** Check complementary slackness: list the tuples that the plan uses, with their reduced costs.

# %% jupyter={"source_hidden": true} tags=["solution"]
used = result.transport.groupby("source")["point"].agg(tuple)
cost_of = dict(zip(map(tuple, tuples), reduced, strict=True))
assert {cost_of[h] for h in used} == {min(reduced)} and max(reduced) > min(reduced)
{h: str(cost_of[h]) for h in used}

# %% [markdown]
# **Exercise 3.** Move a mass of 0.3 from the first point of C to the last. What do the old prices prove about the new
# optimum, before any solve?

# %% jupyter={"source_hidden": true} tags=["solution"]
change = np.array([0, 0, 0, 0, -0.3, 0, 0.3])
at_least = bound(prices) + change @ prices  # the reduced costs don't depend on the masses
new = pb.solve(pb.Problem.from_frame(table.assign(mass=d + change)))
assert at_least <= new.objective + 1e-9
print(f"at least {at_least:.3f}; in truth {new.objective:.3f}")
