# %% [markdown]
# # 10. A larger model
#
# A city plans its patrols for two years. Each year has a barycenter of its own, and rows tie the two together. The
# incidents are synthetic.
#
# **Aims.** Afterwards you can:
#
# - make built models the Blocks of a model of your own;
# - ask for a service level with `flow`;
# - read why a model is infeasible.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo
from scipy.spatial.distance import cdist

import pyomo_bary as pb

table = pb.datasets.incidents(months=24, seed=1)
years = [2024, 2025]
problems = {year: pb.Problem.from_frame(table, "date", period="month", where={"year": year}) for year in years}
lon, lat = (np.linspace(table[axis].min(), table[axis].max(), 8) for axis in ("lon", "lat"))
sites = np.array([(x, y) for x in lon for y in lat])

# %% [markdown]
# ## Blocks
#
# A built model is a Pyomo Block like any other. Each brings an objective, and a model may have only one. So we
# deactivate theirs, and add up their costs.

# %%
M = pyo.ConcreteModel()
M.year = pyo.Block(years, rule=lambda _, year: pb.build(problems[year], "column-generation", support=sites))
for block in M.year.values():
    block.objective.deactivate()
M.total = pyo.Objective(expr=sum(block.cost for block in M.year.values()))
apart = pb.solve(M)
print(apart)

# %% [markdown]
# ## Rows that join them
#
# Moving a patrol to a new site is dear. Let `gain[k]` be what site k gains in the second year, and allow 0.1 in all.

# %%
first, second = M.year.values()
M.gain = pyo.Var(first.S, domain=pyo.NonNegativeReals)
M.growth = pyo.Constraint(first.S, rule=lambda M, k: M.gain[k] >= second.z[k] - first.z[k])
M.steady = pyo.Constraint(expr=sum(M.gain.values()) <= 0.1)
linked = pb.solve(M)
print(f"the link costs {linked.model_objective / apart.model_objective - 1:.1%}")

figure, axes = plt.subplots(1, 2, figsize=(12, 4.5), layout="constrained")
for ax, (name, part) in zip(axes, linked.parts.items(), strict=True):
    pb.plot.barycenter(part, ax).set_title(name)

# %% [markdown]
# ## A service level
#
# `flow` adds up the transports, each with a weight. With the weight 1 for a short way and 0 for a long one, it is the
# share of the incidents that are served from nearby.


# %%
def is_near(sites, points):
    return cdist(sites, points) <= 0.03


M.nearby = pyo.Expression(years, rule=lambda M, year: pb.flow(M.year[year], is_near))
print({year: round(pyo.value(M.nearby[year]), 2) for year in years})
M.level = pyo.Param(mutable=True, initialize=0.5)
M.service = pyo.Constraint(years, rule=lambda M, year: M.nearby[year] >= M.level)
served = pb.solve(M)
print(served.shadow_prices.filter(like="service"))

# %% [markdown]
# ## Asking for too much
#
# The patrols stay where they are while the incidents change from month to month, so not all can be near. The error
# names rows that can't hold together. Without any one of them, the rest can.

# %%
M.level = 0.95
try:
    pb.solve(M)
except pb.SolverError as error:
    conflict = error.conflict
    print(error)

# %% [markdown]
# ## Exercises
#
# 1. Find the highest level that both years can reach, without trying levels one by one.

# %% tags=["solution"]
M.service.deactivate()
M.total.deactivate()
M.least = pyo.Var()
M.reached = pyo.Constraint(years, rule=lambda M, year: M.nearby[year] >= M.least)
M.highest = pyo.Objective(expr=M.least, sense=pyo.maximize)
best = pb.solve(M)
assert best.proven and 0.5 < best.model_objective < 0.95

# %% [markdown]
# 2. With no gain allowed, both years share one barycenter. Which single problem has that barycenter?

# %% tags=["solution"]
M.highest.deactivate()
M.total.activate()
M.steady.set_value(sum(M.gain.values()) <= 0)
all_months = pb.solve(pb.Problem.from_frame(table, "date", period="month"), support=sites)
assert np.isclose(pb.solve(M).model_objective, 2 * all_months.objective)
