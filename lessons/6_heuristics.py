# %% [markdown]
# # 6. How good are the heuristics?
#
# A proven optimum lets us measure the usual approximations. We take four MNIST sevens (LeCun, Cortes and Burges), and
# score every candidate by exact transport with `pb.evaluate`.
#
# **Aims.** Afterwards you can:
#
# - score any candidate barycenter exactly;
# - say what each of three common approximations gives up.

# %%
import time

import numpy as np
import ot
import pandas as pd

import pyomo_bary as pb

table = pb.datasets.mnist()
problem = pb.Problem.from_frame(table, "image", ["x", "y"], "ink", where=["digit=7", "image<=4"])
points = [x.copy() for x in problem.points]
masses = [mass.copy() for mass in problem.masses]
exact = pb.solve(problem)
pb.plot.panels(exact)
exact

# %% [markdown]
# **Free support** (POT) moves a fixed number of equal masses until nothing improves, which is a local optimum.


# %%
def free_support(atoms):
    every = np.concatenate(points)
    start = every[np.random.default_rng(0).choice(len(every), atoms, replace=False)]
    return ot.lp.free_support_barycenter(points, masses, start), np.full(atoms, 1 / atoms)


# %% [markdown]
# **Entropic** (POT) keeps the pixel grid and smooths the plan. More smoothing converges faster and blurs more.


# %%
def entropic(smoothing):
    pixels = np.array([(x, y) for x in range(16) for y in range(16)], dtype=float)
    pairs = zip(points, masses, strict=True)
    columns = np.stack([np.bincount((x @ [16, 1]).astype(int), mass, 256) for x, mass in pairs], axis=1)
    return pixels, ot.bregman.barycenter(columns + 1e-12, ot.dist(pixels), smoothing, numItermax=10_000)


# %% [markdown]
# **The 2-approximation** is LP (original) on the union of the supports. It is never worse than twice the optimum.


# %%
def union():
    found = pb.solve(problem, "original", support="union").barycenter
    return found[["x", "y"]], found["mass"]


# %%
methods = {
    "free support, 30 atoms": lambda: free_support(30),
    "free support, as many atoms as a vertex": lambda: free_support(sum(problem.support_sizes) - problem.n + 1),
    "entropic, smoothing 2": lambda: entropic(2.0),
    "entropic, smoothing 0.3": lambda: entropic(0.3),
    "2-approximation": union,
}
rows = {"exact": {"seconds": exact.timings["total"], "objective": exact.objective, "excess %": 0.0}}
for name, method in methods.items():
    start = time.perf_counter()
    candidate = method()
    seconds = time.perf_counter() - start
    score = pb.evaluate(problem, *candidate, optimum=exact)
    rows[name] = {"seconds": seconds, "objective": score.objective, "excess %": 100 * score.excess}
scores = pd.DataFrame(rows).T
scores.round(3)

# %% [markdown]
# No excess is negative, as the proof demands. Only the exact method says by itself how good its answer is.

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** The laziest candidate is the best of the four images. By the triangle inequality, it is within a
# factor of 2 of the optimum. How near is it here?

# %% jupyter={"source_hidden": true} tags=["solution"]
lazy = min(pb.evaluate(problem, x, mass).objective for x, mass in zip(points, masses, strict=True))
assert exact.objective < lazy <= 2 * exact.objective
lazy / exact.objective

# %% [markdown]
# **Exercise 2.** Let the exact method stop at a proven gap of 5%. How good is its plan in truth?

# %% jupyter={"source_hidden": true} tags=["solution"]
early = pb.solve(problem, gap=0.05)
truth = (early.objective - exact.objective) / early.objective
assert early.lower_bound <= exact.objective and truth <= early.gap <= 0.05
print(f"proven to be within {early.gap:.2%}; in truth within {truth:.2%}")
