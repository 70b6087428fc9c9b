# %% [markdown]
# # 2. Why each LP wins somewhere
#
# A mean costs $N_k$ variables $w$, or $\lvert S_k \rvert + 1$ variables $y$ and $z$. So everything depends on how often
# means repeat.
#
# **Aims.** Afterwards you can:
#
# - tell from the data which LP will be smallest;
# - explain what LP (hybrid) chooses for each mean.

# %%
import pyomo_bary as pb


def race(problem):
    names = ["original", "reduced", "general", "hybrid"]
    results = {name: pb.solve(problem, name) for name in names}
    print(pb.choose_formulation(problem).reason)
    return pb.sizes(problem).assign(
        objective={name: result.objective for name, result in results.items()},
        seconds={name: round(result.timings["total"], 2) for name, result in results.items()},
    )


# %% [markdown]
# ## General position: no mean repeats
#
# Every $N_k$ is 1, so LP (general) is smallest, and the best LP (hybrid) is that same LP.

# %%
race(pb.datasets.general_position(n=4, points=5))

# %% [markdown]
# ## A grid: means repeat all the time
#
# With equal weights, the means lie on a grid $n$ times finer. $|S|$ grows like $n^2$, while $|S^*|$ grows like $9^n$.

# %%
race(pb.datasets.grid(n=4, K=3))

# %%
ax = pb.plot.growth(lambda n: pb.datasets.grid(n, K=3), n=range(2, 10))

# %% [markdown]
# LP (reduced) saves variables only near the border, where a mean can't be made from far points. LP (hybrid) saves a
# few more in the corners, where $N_k$ is small. On a full grid, $N_k$ is a product of dice counts $F(s, K, n)$.

# %%
pb.plot.kept_variables(pb.datasets.grid(n=4, K=4))
pb.plot.hybrid_split(pb.datasets.grid(n=3, K=16), split="paper")
pb.F(7, K=6, n=2), pb.N_k([10, 10], K=4, n=4)

# %% [markdown]
# ## The letter "i": both at once
#
# The stems lie on a coarse grid and the dots on a finer one. Means of stems repeat, while means that involve a dot
# seldom do. LP (hybrid) treats each kind in its own way, and saves most in rows.

# %%
letters = pb.datasets.letter_i(refinement=4, size=7)
pb.plot.panels(letters)
pb.plot.hybrid_split(letters)
race(letters)

# %% [markdown]
# Column generation lists only the tuples that matter, and needs no structure at all. `pb.solve` uses it by default.

# %%
result = pb.solve(letters)
pb.plot.bounds(result)
result.objective, round(result.timings["total"], 2)

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Three measures fill a 4 × 4 grid. How large are $S^*$ and $S$?

# %% jupyter={"source_hidden": true} tags=["solution"]
full = pb.datasets.grid(n=3, K=4)
# On each axis, a sum of three numbers from 1 to 4 takes the 10 values from 3 to 12.
assert (full.n_tuples, len(pb.sets.means(full))) == (16**3, 10**2)

# %% [markdown]
# **Exercise 2.** Give those measures the weights 1, 10 and 100. What happens to $S$, and which LP is smallest now?

# %% jupyter={"source_hidden": true} tags=["solution"]
uneven = full.with_weights([1, 10, 100])
# The digits of a weighted sum now tell its three points, so no mean repeats: a grid alone is not enough.
assert len(pb.sets.means(uneven)) == uneven.n_tuples
assert pb.choose_formulation(uneven).formulation == "general"
pb.sizes(uneven)
