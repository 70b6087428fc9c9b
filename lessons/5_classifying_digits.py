# %% [markdown]
# # 5. Classifying digits by their distance to barycenters
#
# One barycenter stands for each digit, and a new image gets the label of the nearest. The images are from MNIST, by
# LeCun, Cortes and Burges: six of each digit to learn from, and four held out.

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import pyomo_bary as pb

table = pb.read_table("../data/digits.csv")
images = {}
for key, pixels in table.groupby(["digit", "image"]):
    images[key] = np.zeros((16, 16))
    images[key][15 - pixels.y, pixels.x] = pixels.ink / pixels.ink.sum()
learn = {digit: [images[digit, k] for k in range(1, 7)] for digit in range(10)}
held_out = {key: image for key, image in images.items() if key[1] > 6}

# %%
results = {digit: pb.solve(pb.Problem.from_images(learn[digit])) for digit in range(10)}
pb.plot.images(results[3])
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
# Each barycenter is put back on the 16 × 16 grid, and faint pixels are dropped, which makes the 400 distances quick.
# Centring each measure removes the part of $W_2^2$ that is a mere shift.


# %%
def measure(image):
    strong = image > 0.2 * image.max()
    points, mass = np.argwhere(strong), image[strong] / image[strong].sum()
    return points - mass @ points, mass


def transport_distance(a, b):
    (x, p), (y, q) = measure(a), measure(b)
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
# Chance is 10%. With 40 images, each accuracy has a standard error of about 7 points, so this shows that the method
# works, not which of the two is better. Rows below are the true digits.

# %%
pd.crosstab(guesses.digit, guesses.barycenter)
