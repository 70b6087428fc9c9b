"""A trimmed barycenter: each measure may drop its worst tenth as outliers.

The trimming is that of Álvarez-Esteban, del Barrio, Cuesta-Albertos and Matrán: masses may grow by the factor 1 / 0.9.
"""

import numpy as np
import pyomo.environ as pyo

import pyomo_bary as pb

KEPT = 0.9

points = np.random.default_rng(0).normal(size=(3, 20, 2))
points[:, 0] = [[14, 3], [-4, 15], [11, 12]]  # one stray record in each measure
problem = pb.Problem.from_arrays(points)
m = pb.build(problem, "column-generation")
masses = {i: pb.free_masses(m, label) for i, label in zip(m.I, problem.labels, strict=True)}
m.trimmed = pyo.Constraint(m.IJ, rule=lambda m, i, j: masses[i][j] <= m.d[i, j] / KEPT)

before = pb.solve(problem)
after = pb.solve(m)
print(f"the cost falls from {before.objective:.4f} to {after.objective:.4f}")
print("the stray records keep the masses", [round(masses[i][1].value, 6) for i in m.I])
