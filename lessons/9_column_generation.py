# %% [markdown]
# # 9. Column generation, step by step
#
# LP (general) has a variable for each tuple, but an optimal plan uses few. Column generation solves a **master** with
# only some tuples, and lets its prices say which to add. Here we write it ourselves, for three synthetic measures.
# Lesson 8 has the prices and the bound that it needs.
#
# **Aims.** Afterwards you can:
#
# - write a master and a pricing step;
# - say when column generation may stop, and what it has proven before then.

# %%
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyomo.environ as pyo
from matplotlib.colors import TwoSlopeNorm

import pyomo_bary as pb

problem = pb.datasets.general_position(n=3, points=5, seed=2)
x = np.concatenate(problem.points)
d = np.concatenate(problem.masses)
members = np.arange(15).reshape(3, 5)  # the numbers of each measure's points
every = np.array(list(product(*members)))


def cost(h):
    """The mean squared distance from a tuple's points to their mean."""
    return x[list(h)].var(axis=0).sum()


ax = pb.plot.measures(problem)

# %% [markdown]
# ## A first plan
#
# The master must be feasible from the start. The north-west corner rule lays each measure's masses end to end on
# $[0, 1]$, and cuts wherever a point ends. Each piece is a tuple.


# %%
def north_west(order):
    ends = np.cumsum(d[order], axis=1)
    cuts = np.unique([0, 1, *ends[:, :-1].ravel()])
    middles = (cuts[1:] + cuts[:-1]) / 2
    return [tuple(int(row[np.searchsorted(end, t)]) for row, end in zip(order, ends, strict=True)) for t in middles]


print(north_west(members))

# %% [markdown]
# ## The master, and pricing
#
# The master is LP (general) on the tuples so far. Its duals are the prices $\pi$. Pricing looks for tuples with a
# negative reduced cost $r_h = c_h - \sum_{(i,j) \in h} \pi_{ij}$: only they can make the plan cheaper. With 125 tuples
# we can try them all.


# %%
def solve_master(tuples):
    m = pyo.ConcreteModel()
    m.w = pyo.Var(tuples, domain=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=sum(cost(h) * m.w[h] for h in tuples))
    m.demand = pyo.Constraint(range(len(d)), rule=lambda m, j: sum(m.w[h] for h in tuples if j in h) == d[j])
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    pyo.assert_optimal_termination(pyo.SolverFactory("bary_highs").solve(m))
    prices = np.array([m.dual[row] for row in m.demand.values()])
    return {h: m.w[h].value for h in tuples}, pyo.value(m.cost), prices


def price(prices, most):
    reduced = np.array([cost(h) for h in every]) - prices[every].sum(axis=1)
    return [tuple(every[k].tolist()) for k in np.argsort(reduced)[:most] if reduced[k] < -1e-9], reduced.min()


def generate(tuples, most):
    """Yields each round. It stops when no tuple would help, which proves the plan optimal."""
    while True:
        plan, value, prices = solve_master(tuples)
        new, least = price(prices, most)
        yield {"plan": plan, "prices": prices, "new": new, "tuples": len(tuples), "cost": value, "bound": value + least}
        if not new:
            return
        tuples = tuples + new


rounds = pd.DataFrame(generate(north_west(members), most=10))
rounds[["tuples", "cost", "bound"]]

# %% [markdown]
# ## Each round in pictures
#
# On the left is the master's plan: a black dot at the mean of each tuple that it uses, and a small ring at each that
# it leaves idle. In the middle are the prices, and the least reduced cost of a tuple that is served from the place $x$:
#
# $$f(x) = \sum_i \min_j \left( \lambda_i \lVert x - x_{ij} \rVert^2 - \pi_{ij} \right) .$$
#
# Where $f$ is negative, in red, a better tuple waits. On the right are those that pricing adds.

# %%
side = np.linspace(-0.1, 1.1, 200)
squares = ((np.stack(np.meshgrid(side, side), axis=-1)[:, :, None] - x) ** 2).sum(axis=-1)


def stars(ax, tuples, widths, colour):
    for h, width in zip(tuples, widths, strict=True):
        for point in x[list(h)]:
            ax.plot(*np.transpose([x[list(h)].mean(axis=0), point]), color=colour, linewidth=width, alpha=0.5)
        ax.scatter(*x[list(h)].mean(axis=0), s=25 * width, color=colour, zorder=3)


def draw(number, state):
    figure, axes = plt.subplots(1, 3, figsize=(11, 3.6), layout="constrained")
    used = {h: mass for h, mass in state.plan.items() if mass > 1e-12}
    stars(axes[0], used, [0.3 + 12 * mass for mass in used.values()], "black")
    for h in state.plan.keys() - used:
        axes[0].scatter(*x[list(h)].mean(axis=0), s=12, facecolors="none", edgecolors="grey")
    f = (squares / 3 - state.prices)[..., members].min(axis=-1).sum(axis=-1)
    scale = TwoSlopeNorm(0, min(f.min(), -0.01), 0.3)
    image = axes[1].pcolormesh(side, side, f, cmap="RdBu", norm=scale, alpha=0.7)
    figure.colorbar(image, label="f(x)", extend="max", ticks=[scale.vmin, 0, 0.3], format="%.2f")
    for point, value in zip(x, state.prices, strict=True):
        axes[1].annotate(f"{value:z.2f}", point, (0, 5), textcoords="offset points", ha="center", fontsize=7)
    stars(axes[2], state.new, [1] * len(state.new), "#D55E00")
    titles = [f"round {number}: cost {state.cost:.4f}", f"prices: bound {state.bound:.4f}", f"{len(state.new)} new"]
    for ax, title in zip(axes, titles, strict=True):
        for row, marker, colour in zip(members, "os^", ["#0072B2", "#E69F00", "#009E73"], strict=True):
            ax.scatter(*x[row].T, s=250 * d[row], marker=marker, color=colour, edgecolors="white", zorder=4)
        ax.set(title=title, xlim=side[[0, -1]], ylim=side[[0, -1]], xticks=[], yticks=[], aspect=1)
    plt.show()


for number, state in enumerate(rounds.itertuples(), 1):
    draw(number, state)

# %% [markdown]
# In the last round, $f$ is nowhere negative, and touches zero at the barycenter's points. The cost never rises, but the
# bound may fall: the prices of a small master swing widely.
#
# ## The same in the package
#
# `pb.solve` reaches the same optimum. Where the tuples are too many to try, it finds the minimum of $f$ by a search
# over boxes. And it begins with much better tuples, so that few rounds remain.

# %%
result = pb.solve(problem, "column-generation")
print(f"ours: {rounds['cost'].iloc[-1]:.10f}, from {rounds['tuples'].iloc[-1]} of {len(every)} tuples")
print(f"pb.solve: {result.objective:.10f}")

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Add only the best tuple in each round. What changes?

# %% jupyter={"source_hidden": true} tags=["solution"]
slow = pd.DataFrame(generate(north_west(members), most=1))
assert np.isclose(slow["cost"].iloc[-1], result.objective) and len(slow) > len(rounds)
print(f"{len(slow)} rounds and {slow['tuples'].iloc[-1]} tuples, for the same optimum")

# %% [markdown]
# **Exercise 2.** Sort each measure's points along the first axis before the north-west corner rule. Is the first plan
# better?

# %% jupyter={"source_hidden": true} tags=["solution"]
order = np.take_along_axis(members, x[members, 0].argsort(axis=1), axis=1)
sorted_cost = solve_master(north_west(order))[1]
assert result.objective <= sorted_cost < rounds["cost"].iloc[0]  # it is the best plan for that axis alone
print(f"{sorted_cost:.4f}, against {rounds['cost'].iloc[0]:.4f}")

# %% [markdown]
# **Exercise 3.** After which round of exercise 1 could you stop, and be sure to be within 10% of the optimum?

# %% jupyter={"source_hidden": true} tags=["solution"]
gap = 1 - slow["bound"].cummax() / slow["cost"]  # every bound so far still holds, so take the best
enough = (gap <= 0.1).idxmax()
assert slow["bound"].max() <= result.objective + 1e-9 and 0.9 * slow["cost"][enough] <= result.objective
print(f"after round {enough + 1} of {len(slow)}")
