"""What a cap costs, from loose to tight, drawn in cap_sweep.png. Each solve begins with the last one's columns."""

import matplotlib.pyplot as plt
import numpy as np
import pyomo.environ as pyo

import pyomo_bary as pb

problem = pb.datasets.digit(8, n=3, size=10)
m = pb.build(problem, "column-generation", support="grid")
m.limit = pyo.Param(mutable=True, initialize=1.0)
m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= m.limit)

caps = np.geomspace(0.02, 0.003, 7)
results = []
for cap in caps:
    m.limit = cap
    results.append(pb.solve(m))

figure, ax = plt.subplots(layout="constrained")
ax.plot(caps, [result.objective for result in results], marker="o", label="proven optimum")
ax.axhline(pb.solve(problem).objective, color="grey", linestyle="--", label="without a cap")
ax.set(xlabel="cap on the mass at one site", ylabel="cost")
ax.legend(frameon=False)
figure.savefig("cap_sweep.png")
