"""A barycenter of projections: a cloud in the plane, rebuilt from its shadows on three lines.

Each measure is seen through a linear map B_i. With A the sum of lambda_i B_i' B_i, that is an ordinary barycenter of
the points A^(-1/2) B_i' x, mapped by A^(-1/2) (Delon, Gozlan and Saint-Dizier).
"""

import matplotlib.pyplot as plt
import numpy as np
from scipy.linalg import fractional_matrix_power

import pyomo_bary as pb

cloud = np.random.default_rng(0).normal(size=(12, 2)) * [2, 1]
maps = [np.array([[np.cos(angle), np.sin(angle)]]) for angle in (0.0, 0.9, 2.0)]
shadows = [cloud @ B.T for B in maps]

root = fractional_matrix_power(sum(B.T @ B for B in maps) / len(maps), -0.5)
problem = pb.Problem.from_arrays([x @ B @ root for x, B in zip(shadows, maps, strict=True)])
result = pb.solve(problem)
rebuilt = result.barycenter[["x", "y"]].to_numpy() @ root

figure, ax = plt.subplots(layout="constrained")
for number, (x, B) in enumerate(zip(shadows, maps, strict=True), 1):
    ax.plot(*(x @ B).T, "|-", linewidth=0.5, label=f"shadow {number}")
ax.scatter(*cloud.T, s=160, facecolors="none", edgecolors="grey", label="the cloud")
ax.scatter(*rebuilt.T, s=300 * result.barycenter["mass"], color="black", label="rebuilt")
ax.set_aspect("equal")
ax.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
