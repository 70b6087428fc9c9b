# %% [markdown]
# # 1. Three tiny measures by hand
#
# A barycenter of measures $P_1, \dots, P_n$ minimises $\sum_i \lambda_i W_2^2(\bar P, P_i)$. Borgwardt and Patterson,
# in *Improved Linear Programs for Discrete Barycenters*, give five LPs for it. Here they are on seven points.

# %%
from IPython.display import Latex

import pyomo_bary as pb

problem = pb.Problem.from_frame(pb.read_table("../data/teaching.csv"))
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
# The barycenter has at most $\sum_i |P_i| - n + 1 = 5$ points, and each sends its whole mass to one point of each
# measure. Check the objective: add up mass times $c_h$.

# %%
pb.plot.transport(results["general"])
results["general"]
