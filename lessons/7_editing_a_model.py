# %% [markdown]
# # 7. Editing a model
#
# A barycenter that is put to use has side conditions. Here they are rows of a Pyomo model, and the edited model is
# solved to a proof. The data are three MNIST eights (LeCun, Cortes and Burges).
#
# **Aims.** Afterwards you can:
#
# - add a cap and a forbidden region to a model;
# - read a shadow price, and check it;
# - say why an edit may need points outside $S$.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo

import pyomo_bary as pb

problem = pb.Problem.from_frame(pb.datasets.mnist(), "image", ["x", "y"], "ink", where=["digit=8", "image<=3"])
free = pb.solve(problem)
pb.plot.panels(free)
print(f"cost {free.objective:.4f}; the largest mass is {free.barycenter['mass'].max():.4f}")

# %% [markdown]
# ## A cap
#
# No site may hold more than 0.002. A cap needs sites, so the model gets a support: here $S$, the means. It then has
# a mass $z_k$ for each site, as LP (original) does. The cap is a mutable Param, so that we can change it later.

# %%
m = pb.build(problem, "column-generation", support="means")
m.limit = pyo.Param(mutable=True, initialize=0.002)
m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= m.limit)
capped = pb.solve(m)
full = (capped.barycenter["mass"] > 0.002 - 1e-9).sum()
print(f"{capped.status}: cost {capped.objective:.4f} on {len(capped.barycenter)} sites, of which {full} are full")

# %% [markdown]
# A row's **shadow price** is the change in the optimum for one more unit on its right-hand side. A site that is not
# full has the price 0. The sum over all sites is the slope of the cost in the cap. Let us test that.

# %%
step = 1e-6
m.limit = 0.002 + step
slope = (pb.solve(m).objective - capped.objective) / step
print(f"the prices predict {capped.shadow_prices.sum():.2f}; solving again gives {slope:.2f}")

# %% [markdown]
# ## A forbidden region
#
# Without a support, points may lie anywhere. `pb.mass_in` is the barycenter's mass in a region, as a linear
# expression. We allow none in a box over the eight's waist.

# %%
box = pb.Box(x=(5.5, 8.5), y=(6.5, 9.5))


def kept_out(m, allowed=0.0):
    m.keep_out = pyo.Constraint(expr=pb.mass_in(m, box) <= allowed)
    return pb.solve(m)


anywhere = kept_out(pb.build(problem, "column-generation"))
pb.plot.barycenter(anywhere)
print(f"{anywhere.status}: cost {anywhere.objective:.4f}, proven to be at least {anywhere.model_bound:.4f}")

# %% [markdown]
# The mass has moved to the box's edge. What would it save to let some back in? The cost is a convex function of the
# allowed mass, and each shadow price gives a tangent to it. At 0 the curve may have a corner, with many tangents.

# %%
allowed = np.linspace(0.01, 0.07, 4)
sweep = [kept_out(pb.build(problem, "column-generation"), share) for share in allowed]
figure, ax = plt.subplots()
ax.plot([0, *allowed], [result.objective for result in (anywhere, *sweep)], "ko", label="optimum")
for share, result in zip(allowed, sweep, strict=True):
    near = np.array([-0.008, 0.008])
    tangent = ax.plot(share + near, result.objective + near * result.shadow_prices["keep_out"], color="#0072B2")
tangent[0].set_label("slope from the shadow price")
ax.set(xlabel="mass allowed in the box", ylabel="cost")
ax.legend()
plt.show()

# %% [markdown]
# ## Why $S$ no longer suffices
#
# The paper's LPs rest on one fact: a point that serves a tuple is best placed at the tuple's mean $x_h$. At any other
# place $x$ it costs
#
# $$c_h + \lVert x - x_h \rVert^2 .$$
#
# If $x_h$ is forbidden, the best place is the nearest allowed one, on the region's edge. That is seldom a mean. So an
# LP on $S$ still gives a valid plan, but no longer the best.

# %%
on_means = kept_out(pb.build(problem, "column-generation", support="means"))
print(f"on S: {on_means.objective:.4f}; anywhere: {anywhere.objective:.4f}")

# %% [markdown]
# Both are proven optimal, each for its own model. With two single points it is starker: $S$ is their midpoint alone,
# and if that is forbidden, the LP has no solution at all.

# %%
pair = pb.Problem.from_arrays([[[4, 8]], [[9, 8]]])
try:
    kept_out(pb.build(pair, "original"))
except pb.SolverError as error:
    print("on S:", error.termination)
aside = kept_out(pb.build(pair, "column-generation"))
pb.plot.transport(aside)
aside.barycenter

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Work out the cost of that last result by hand, and the shadow price of `keep_out` when half of the
# mass is allowed in the box.

# %% jupyter={"source_hidden": true} tags=["solution"]
# The mean (6.5, 8) costs 2.5². The nearest edge is 1 away, so each unit of mass that is kept out pays 1² more.
half = kept_out(pb.build(pair, "column-generation"), allowed=0.5)
assert np.allclose([aside.objective, half.objective, half.shadow_prices["keep_out"]], [7.25, 6.75, -1])

# %% [markdown]
# **Exercise 2.** Make the mean of the eights' barycenter lie 2 pixels further right, with `pb.mean(m, "x")`. Predict
# the cost and the shadow price.

# %% jupyter={"source_hidden": true} tags=["solution"]
m = pb.build(problem, "column-generation")
m.shift = pyo.Constraint(expr=pb.mean(m, "x") == free.barycenter["x"] @ free.barycenter["mass"] + 2)
shifted = pb.solve(m)
# Moving every point by s adds s² to the cost, whose slope is 2 s.
assert np.isclose(shifted.objective, free.objective + 4) and np.isclose(shifted.shadow_prices["shift"], 4, atol=0.01)

# %% [markdown]
# **Exercise 3.** An unedited barycenter needs at most $\sum_i \lvert P_i \rvert - n + 1$ points. Does that hold under
# the cap?

# %% jupyter={"source_hidden": true} tags=["solution"]
most = sum(problem.support_sizes) - problem.n + 1
assert len(free.barycenter) <= most < len(capped.barycenter)  # no: the cap alone asks for 1 / 0.002 = 500 sites
most, len(capped.barycenter)
