# %% [markdown]
# # 3. Why set-up is hard
#
# To build LP (reduced) we must know which points are in $S$. Lemma 2 of the paper shows that this question alone is
# NP-hard, by way of *subset sum*: do some of the numbers $a_1, \dots, a_n$ add up to $t$?
#
# Give measure $i$ the two points $0$ and $a_i$, and all measures equal weights. A tuple then chooses a subset, and its
# mean is the subset's sum over $n$. So the answer is yes exactly if $t / n \in S$.
#
# **Aims.** Afterwards you can:
#
# - reduce subset sum to the question whether a point is in $S$;
# - say why a hard set-up need not make the barycenter hard.

# %%
import time

import numpy as np
import pandas as pd

import pyomo_bary as pb


def as_measures(numbers):
    return pb.Problem.from_arrays([[0, a] for a in numbers])


def subset_with_sum(numbers, total):
    found = pb.witness(as_measures(numbers), [total / len(numbers)])
    return None if found is None else [a for a, j in zip(numbers, found, strict=True) if j == 2]


numbers = [3, 34, 4, 12, 5, 2]
subset_with_sum(numbers, 9), subset_with_sum(numbers, 30)

# %% [markdown]
# `pb.witness` returns a tuple $(j_1, \dots, j_n)$ with the given mean. Checking it is easy; finding it is not.
#
# ## Small numbers are easy, large ones are not
#
# Small numbers lie on a short grid, so partial sums repeat and $S$ stays small. Large numbers are in general
# position, and $|S| = 2^n$.

# %%
rng = np.random.default_rng(0)
pd.DataFrame(
    {
        "n": n,
        "tuples": 2**n,
        "|S|, numbers below 20": len(pb.sets.means(as_measures(rng.integers(1, 20, n)))),
        "|S|, numbers below 10^12": len(pb.sets.means(as_measures(rng.integers(1, 10**12, n)))),
    }
    for n in (4, 8, 12, 16)
)

# %% [markdown]
# The test meets in the middle: it lists the sums of each half of the measures, $2^{n/2}$ of them, and looks for a pair.
# Four more numbers take about four times as long.

# %%
for n in (24, 28, 32, 36):
    numbers = rng.integers(1, 10**12, n).tolist()
    total = sum(numbers[::3])
    start = time.perf_counter()
    subset = subset_with_sum(numbers, total)
    print(f"n = {n}: {len(subset)} numbers, sum correct: {sum(subset) == total}, {time.perf_counter() - start:.2f} s")

# %% [markdown]
# The barycenter of these measures is still easy: on a line, sorting finds it. It is listing $S$ that is hard, and
# column generation never lists it.

# %%
pb.solve(as_measures(numbers))

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Can 7, 11, 13, 17, 19 and 23 be split into two parts of equal sum? And 3, 5, 8, 13, 21 and 34?

# %% jupyter={"source_hidden": true} tags=["solution"]
# Each part must have half the total.
assert subset_with_sum([7, 11, 13, 17, 19, 23], 45) is None
part = subset_with_sum([3, 5, 8, 13, 21, 34], 42)
assert sum(part) == 42
part

# %% [markdown]
# **Exercise 2.** Find ten numbers for which $|S|$ is as small as can be, and ten small ones for which it is as large.

# %% jupyter={"source_hidden": true} tags=["solution"]
assert len(pb.sets.means(as_measures([1] * 10))) == 11  # only the size of the subset matters
assert len(pb.sets.means(as_measures([2**k for k in range(10)]))) == 2**10  # a sum's bits tell its subset
