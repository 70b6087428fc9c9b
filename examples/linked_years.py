"""Sites linked over years: a barycenter for each year, of which only a little may move from one year to the next."""

import matplotlib.pyplot as plt
import pandas as pd
import pyomo.environ as pyo

import pyomo_bary as pb

MOVED = 0.1
YEARS = [2024, 2025, 2026]

table = pb.datasets.incidents(months=36, seed=2)
problems = {year: pb.Problem.from_frame(table, "date", period="month", where={"year": year}) for year in YEARS}
sites = pd.DataFrame(table[["lon", "lat"]].round(2).drop_duplicates())

M = pyo.ConcreteModel()
M.year = pyo.Block(YEARS, rule=lambda _, year: pb.build(problems[year], "column-generation", support=sites))
for block in M.year.values():
    block.objective.deactivate()
M.total = pyo.Objective(expr=sum(block.cost for block in M.year.values()))
apart = pb.solve(M)

S = M.year[YEARS[0]].S
M.gain = pyo.Var(YEARS[1:], S, domain=pyo.NonNegativeReals)
M.growth = pyo.Constraint(YEARS[1:], S, rule=lambda M, y, k: M.gain[y, k] >= M.year[y].z[k] - M.year[y - 1].z[k])
M.steady = pyo.Constraint(YEARS[1:], rule=lambda M, y: sum(M.gain[y, k] for k in S) <= MOVED)
linked = pb.solve(M)
print(f"the link raises the cost from {apart.model_objective:.5f} to {linked.model_objective:.5f}")

figure, axes = plt.subplots(2, 3, figsize=(12, 7), sharex=True, sharey=True, layout="constrained")
for row, word, result in zip(axes, ("apart", "linked"), (apart, linked), strict=True):
    for ax, year in zip(row, YEARS, strict=True):
        found = result.parts[f"year[{year}]"].barycenter
        ax.scatter(found["lon"], found["lat"], s=1500 * found["mass"], alpha=0.7)
        ax.set_title(f"{year}, {word}")
