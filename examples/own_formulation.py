"""A formulation of your own: LP (reduced) without z, which Section 2.1 considers and sets aside."""

import pyomo.environ as pyo

import pyomo_bary as pb


def without_z(problem):
    m = pb.skeleton(problem, "reduced")
    m.y = pyo.Var(m.IJK, domain=pyo.NonNegativeReals)
    pb.minimize(m, sum(m.lam[i] * m.dist2[i, j, k] * m.y[i, j, k] for i, j, k in m.IJK))

    def sent(i, k):
        return sum(m.y[i, j, k] for j in m.J[i, k])

    m.balance = pyo.Constraint(m.I - {1}, m.S, rule=lambda m, i, k: sent(i, k) == sent(1, k))
    m.demand = pyo.Constraint(m.IJ, rule=lambda m, i, j: sum(m.y[i, j, k] for k in m.S_ij[i, j]) == m.d[i, j])
    return m


problem = pb.datasets.grid(n=3, K=3)
before = pb.solve(problem, "reduced")
after = pb.solve(problem, without_z)
rows = pb.compare({"grid": problem}, formulations=["reduced", without_z])
print(rows[["formulation", "status", "objective", "variables", "constraints", "nonzeros"]])
