# %% [markdown]
# # 5. Classifying digits by their distance to barycenters
#
# One barycenter stands for each digit, and a new image gets the label of the nearest. The images are from MNIST, by
# LeCun, Cortes and Burges: four of each digit to learn from, and four held out.
#
# **Aims.** Afterwards you can:
#
# - compute barycenters of images, and say how they differ from means of pixels;
# - classify by the Wasserstein distance.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pyomo_bary as pb

table = pb.datasets.mnist()
images = {}
for key, pixels in table.groupby(["digit", "image"]):
    images[key] = np.zeros((16, 16))
    images[key][15 - pixels.y, pixels.x] = pixels.ink / pixels.ink.sum()
learn = {digit: [images[digit, k] for k in range(1, 5)] for digit in range(10)}
held_out = {key: image for key, image in images.items() if key[1] > 6}

# %%
results = {digit: pb.solve(pb.Problem.from_images(learn[digit])) for digit in range(10)}
pb.plot.panels(results[3])
{result.status for result in results.values()}

# %% [markdown]
# The mean of the pixels (top) smears strokes that lie apart. The barycenter (bottom) moves them together.

# %%
means = {digit: np.mean(learn[digit], axis=0) for digit in range(10)}
barycenters = {digit: result.to_image(refine=1) for digit, result in results.items()}
figure, axes = plt.subplots(2, 10, figsize=(10, 2.2))
for ax, image in zip(axes.flat, [*means.values(), *barycenters.values()], strict=True):
    ax.imshow(image, cmap="gray_r")
    ax.set_axis_off()

# %% [markdown]
# Between two images, the barycenter does not fade one into the other, but moves the ink.

# %%
pb.plot.animation(pb.Problem.from_images({"a three": images[3, 1], "a seven": images[7, 1]}), steps=10)

# %% [markdown]
# Each barycenter is put back on the 16 × 16 grid, and faint pixels are dropped, which makes the 400 distances quick.
# Centring each measure removes the part of $W_2^2$ that is a mere shift.


# %%
def measure(image):
    strong = image > 0.2 * image.max()
    points = np.argwhere(strong)
    mass = image[strong] / image[strong].sum()
    return points - mass @ points, mass


def transport_distance(a, b):
    x, p = measure(a)
    y, q = measure(b)
    return pb.squared_wasserstein(x, y, p, q)


def nearest(image, models, distance):
    return min(models, key=lambda digit: distance(image, models[digit]))


guesses = pd.DataFrame(
    {
        "digit": digit,
        "barycenter": nearest(image, barycenters, transport_distance),
        "pixel mean": nearest(image, means, lambda a, b: np.linalg.norm(a - b)),
    }
    for (digit, _), image in held_out.items()
)
accuracy = guesses[["barycenter", "pixel mean"]].eq(guesses.digit, axis=0).mean()
accuracy

# %% [markdown]
# Chance is 10%. With 40 images, each accuracy has a standard error of about 8 points, so this shows that the method
# works, not which of the two is better. Rows below are the true digits.

# %%
pd.crosstab(guesses.digit, guesses.barycenter)

# %% [markdown]
# ## Exercises
#
# **Exercise 1.** Move an image one pixel to the right. What is its $W_2^2$ from the original, and what does
# `transport_distance` say?

# %% jupyter={"source_hidden": true} tags=["solution"]
points, mass = measure(images[1, 1])
assert np.isclose(pb.squared_wasserstein(points, points + [0, 1], mass, mass), 1)  # each unit of ink moves by 1
wide = np.pad(images[1, 1], 1)
assert transport_distance(wide, np.roll(wide, 1, axis=1)) < 1e-12  # centring removes the shift

# %% [markdown]
# **Exercise 2.** Show that the barycenter of the threes is nearer to them than their pixel mean is, by `pb.evaluate`.

# %% jupyter={"source_hidden": true} tags=["solution"]
row, column = np.nonzero(means[3])
smeared = pb.evaluate(results[3].problem, np.column_stack([column, 15 - row]), means[3][row, column])
assert results[3].objective < smeared.objective
results[3].objective, smeared.objective
