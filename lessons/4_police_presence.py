# %% [markdown]
# # 4. Police presence from monthly incidents
#
# Section 5.1 of the paper takes each month's incidents as a measure. Their barycenter is one fixed deployment that
# keeps the mean squared distance to every month's incidents low. The incidents here are synthetic.
#
# **Aims.** Afterwards you can:
#
# - turn a table of dated places into measures;
# - read a barycenter and its plan as a deployment, and score it on new data.

# %%
import pyomo_bary as pb

table = pb.datasets.incidents(months=24, seed=1)
table.head()

# %% [markdown]
# `period` makes one measure of each month. With `geographic`, distances are in kilometres; without it, a degree of
# longitude would count as much as a degree of latitude.

# %%
first = pb.Problem.from_frame(table, "date", period="month", where={"year": 2024}, geographic=True)
first

# %%
result = pb.solve(first)
pb.plot.panels(result)
pb.plot.incident_map(result)
print(f"{result.status}: root mean squared distance {result.objective**0.5:.2f} km")
result.barycenter.nlargest(5, "mass")

# %% [markdown]
# `mass` is the share of the force at a site. The plan says which incident each site answers in each month.

# %%
largest = result.barycenter["mass"].idxmax()
pb.plot.transport(result, point=largest)
result.transport.query("source == @largest")

# %% [markdown]
# ## Does it hold up the next year?
#
# Score this deployment on the following year, against that year's own optimum and against a single central station.

# %%
second = pb.Problem.from_frame(table, "date", period="month", where={"year": 2025}, geographic=True)
kept = pb.evaluate(second, result.barycenter, optimum=True)
central = pb.evaluate(second, table[["lon", "lat"]].mean().to_frame().T)
for name, value in [("hindsight", kept.optimum), ("last year's", kept), ("one station", central)]:
    print(f"{name:12} {value.objective**0.5:.2f} km")

# %% [markdown]
# ## Only existing stations
#
# On given sites the problem is LP (original) with a restricted support. The status is then "feasible".

# %%
stations = [[lon, lat] for lon in (9.94, 9.99, 10.04) for lat in (44.98, 45.03, 45.08)]
limited = pb.solve(first, "original", support=stations)
pb.plot.incident_map(limited)
limited

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Which month does the deployment serve worst? Give it five times the weight of the others. What does it
# gain, and what does the year lose?

# %% jupyter={"source_hidden": true} tags=["solution"]
distances = pb.evaluate(first, result.barycenter).distances
worst = distances.idxmax()
tilted = pb.solve(first.with_weights({month: 5 if month == worst else 1 for month in first.labels}))
after = pb.evaluate(first, tilted.barycenter)
assert after.distances[worst] < distances[worst] and after.objective > result.objective
print(f"{worst}: {distances[worst]:.1f} -> {after.distances[worst]:.1f} km²")
print(f"the year: {result.objective:.1f} -> {after.objective:.1f} km²")

# %% [markdown]
# **Exercise 2.** Only three places can be staffed, and they may lie anywhere. How much does that cost? Use `atoms`.

# %% jupyter={"source_hidden": true} tags=["solution"]
three = pb.solve(first, atoms=3)  # a local search, whose bound is the free optimum
assert len(three.barycenter) <= 3 and three.objective > result.objective
pb.plot.incident_map(three)
print(f"{three.objective**0.5:.2f} km, against {result.objective**0.5:.2f} km")
