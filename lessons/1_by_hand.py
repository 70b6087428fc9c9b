# %% [markdown]
# # 1. Three tiny measures by hand
#
# A barycenter of measures $P_1, \dots, P_n$ minimises $\sum_i \lambda_i W_2^2(\bar P, P_i)$. Borgwardt and Patterson,
# in *Improved Linear Programs for Discrete Barycenters*, give five LPs for it. Here they are on seven points.
#
# **Aims.** Afterwards you can:
#
# - list the sets $S^*$, $S$, $S_k$ and $S_{ij}$ of a small problem;
# - read each of the five LPs, and say what its variables mean.

# %%
import numpy as np
import pandas as pd
from IPython.display import Latex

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
pb.plot.measures(problem)
problem.to_frame()

# %% [markdown]
# ## $S^*$: one point from each measure
#
# There are $2 \cdot 2 \cdot 3 = 12$ tuples. A unit of mass that serves a tuple is best placed at its mean, and then
# costs $c_h$. The first tuple is (0, 0), (0, 3), (0, 6): its mean is (0, 3), and $c_1 = (9 + 0 + 9) / 3 = 6$.

# %%
pb.index_sets(problem, "general")["S_star"]

# %% [markdown]
# ## $S$: the distinct means
#
# Tuples 4 and 7 have the same mean, and so do others. $N_k$ counts the tuples of a mean, and $S_k$ holds the points
# $(i, j)$ that occur in them. $S_{ij}$ is the same relation read the other way.

# %%
pb.sets.means(problem)

# %%
sets = pb.index_sets(problem, "reduced")
sets["S_k"].assign(pair=lambda t: list(zip(t.i, t.j, strict=True))).groupby("k")["pair"].agg(list)

# %%
sets["S_ij"].groupby(["i", "j"])["k"].agg(list)

# %% [markdown]
# ## The LPs
#
# LP (general) has one variable for each tuple. Each row says that a point receives its mass.

# %%
Latex(pb.to_latex(pb.build(problem, "general")))

# %% [markdown]
# LP (original) has a mass $z_k$ at each mean, and a transport $y_{ijk}$ from every mean to every point.

# %%
Latex(pb.to_latex(pb.build(problem, "original")))

# %% [markdown]
# LP (reduced) keeps $y_{ijk}$ only for $k \in S_{ij}$.

# %%
Latex(pb.to_latex(pb.build(problem, "reduced")))

# %% [markdown]
# LP (hybrid) chooses for each mean. Here $w$ always needs fewer variables, so we make the choice ourselves:
# $y$ and $z$ wherever tuples share a mean.

# %%
shared = pb.PerMean(lambda x, count: "y" if count > 1 else "w")
Latex(pb.to_latex(pb.build(problem, "hybrid", split=shared)))

# %% [markdown]
# For two measures, LP (general) is a transportation problem. A weight of zero drops the third.

# %%
pair = problem.with_weights({"A": 1, "B": 1, "C": 0})
print(pb.solve(pair, "transportation"))
Latex(pb.to_latex(pb.build(pair, "transportation")))

# %% [markdown]
# ## One optimum, four sizes

# %%
results = {name: pb.solve(problem, name) for name in ["original", "reduced", "general", "hybrid"]}
pb.plot.matrices(problem)
pb.sizes(problem).assign(objective={name: result.objective for name, result in results.items()})

# %% [markdown]
# The barycenter has at most $\sum_i \lvert P_i \rvert - n + 1 = 5$ points, and each sends its whole mass to one point
# of each measure. Check the objective: add up mass times $c_h$.

# %%
pb.plot.transport(results["general"])
results["general"]

# %% [markdown]
# Point at a black dot to see whom it serves. The slider moves one measure's weight; each stop is an exact solution.

# %%
pb.plot.explore(problem)

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Work out the mean and $c_h$ of the tuple (3, 0), (3, 3), (6, 3). Which row of $S^*$ is it?

# %% jupyter={"source_hidden": true} tags=["solution"]
chosen = pd.DataFrame({"x": [3, 3, 6], "y": [0, 3, 3]})
cost = ((chosen - chosen.mean()) ** 2).sum(axis=1).mean()  # (5 + 2 + 5) / 3
last = pb.index_sets(problem, "general")["S_star"].loc[12]
assert np.allclose(last.iloc[-3:], [4, 2, 4]) and np.allclose([*chosen.mean(), cost], [4, 2, 4])
last

# %% [markdown]
# **Exercise 2.** Count the variables of LP (original) from $|S|$ and the number of points, and then those of LP
# (reduced) from $S_k$.

# %% jupyter={"source_hidden": true} tags=["solution"]
means = len(pb.sets.means(problem))
variables = pb.sizes(problem)["variables"]
assert variables["original"] == means + 7 * means  # a z for each mean, and a y to every point
assert variables["reduced"] == means + len(sets["S_k"])
variables

# %% [markdown]
# **Exercise 3.** Move measure C by 3 to the right. Where does the barycenter go? Guess first.

# %% jupyter={"source_hidden": true} tags=["solution"]
moved = pb.Problem.from_frame(table.assign(x=table.x + 3 * (table.measure == "C")))
# Every plan's cost changes by one constant. So the same tuples are best, and each mean moves by 3 / 3 = 1.
shifted = results["general"].barycenter.eval("x = x + 1")
assert abs(pb.evaluate(moved, shifted, optimum=True).excess) < 1e-9
shifted
