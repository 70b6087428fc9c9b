"""Repairing scores for fairness: each group's scores move to their barycenter, so that none can be told by its score.

That changes the scores the least (Gordaliza, del Barrio, Gamboa and Loubes). A row keeps their spread as it was.
The scores are synthetic.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyomo.environ as pyo

import pyomo_bary as pb

rng = np.random.default_rng(0)
scores = np.concatenate([rng.normal(62, 8, 60), rng.normal(50, 12, 40)])
people = pd.DataFrame({"group": ["A"] * 60 + ["B"] * 40, "score": scores})
problem = pb.Problem.from_frame(people, "group", "score", weights=people["group"].value_counts())

m = pb.build(problem, "column-generation")
m.same_mean = pyo.Constraint(expr=pb.mean(m, "score") == scores.mean())
m.same_spread = pyo.Constraint(expr=pb.second_moment(m) == scores.var())
result = pb.solve(m)

# Each person gets the mean of the barycenter's points that serve them.
plan = result.transport.join(result.barycenter["score"], on="source")
people["repaired"] = (plan["score"] * plan["mass"]).groupby(plan["point"]).sum() / plan.groupby("point")["mass"].sum()
print(people.groupby("group").agg(["mean", "std"]).round(1))

figure, axes = plt.subplots(1, 2, figsize=(10, 3.5), sharex=True, sharey=True, layout="constrained")
for ax, column in zip(axes, ("score", "repaired"), strict=True):
    for group, rows in people.groupby("group"):
        ax.ecdf(rows[column], label=f"group {group}")
    ax.set(xlabel=column, ylabel="share at or below")
axes[0].legend(frameon=False)
