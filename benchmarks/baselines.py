"""What a user would write without this package: plain Pyomo, a few lines of POT, and HiGHS through SciPy."""

import itertools
from collections import defaultdict

import numpy as np
import ot
import pyomo.environ as pyo
from scipy import sparse
from scipy.optimize import linprog

import pyomo_bary as pb

_PIVOTS = 10**9


def minimise(model: pyo.ConcreteModel, cost: object, factor: float = 1.0) -> float:
    """Solve by Pyomo's own interface to HiGHS. The ``factor`` lifts small costs above its tolerances."""
    model.objective = pyo.Objective(expr=factor * cost)
    pyo.SolverFactory("highs").solve(model)
    return pyo.value(cost)


def write_transports(block: pyo.Block, problem: pb.Problem, sites: np.ndarray, pairs: list | None = None) -> None:
    """Write LP (original) without its demand rows, or with the (i, j, k) in ``pairs`` LP (reduced)."""
    costs = [ot.dist(sites, x) for x in problem.points]
    block.IJ = pyo.Set(initialize=[(i, j) for i, size in enumerate(problem.support_sizes) for j in range(size)])
    pairs = pairs or [(i, j, k) for i, j in block.IJ for k in range(len(sites))]
    block.z = pyo.Var(range(len(sites)), within=pyo.NonNegativeReals)
    block.y = pyo.Var(pairs, within=pyo.NonNegativeReals)
    sent, received = defaultdict(list), defaultdict(list)
    for (i, j, k), y in block.y.items():
        sent[i, k].append(y)
        received[i, j].append(y)
    terms = (float(problem.weights[i] * costs[i][k, j]) * y for (i, j, k), y in block.y.items())
    block.cost = pyo.Expression(expr=pyo.quicksum(terms))
    block.capacity = pyo.Constraint(list(sent), rule=lambda b, i, k: pyo.quicksum(sent[i, k]) == b.z[k])
    block.received = pyo.Expression(block.IJ, rule=lambda _, i, j: pyo.quicksum(received[i, j]))


def write_lp(block: pyo.Block, problem: pb.Problem, sites: np.ndarray, pairs: list | None = None) -> None:
    write_transports(block, problem, sites, pairs)
    block.demand = pyo.Constraint(block.IJ, rule=lambda b, i, j: b.received[i, j] == problem.masses[i][j])


def on_sites(problem: pb.Problem, sites: np.ndarray) -> float:
    m = pyo.ConcreteModel()
    write_lp(m, problem, sites)
    return minimise(m, m.cost)


def reduced_lp(problem: pb.Problem) -> float:
    """Solve LP (reduced) for images with equal weights. The sums of the tuples are found one measure at a time."""
    pixels = [[complex(*point) for point in x] for x in problem.points]
    numbers: dict[complex, int] = {}
    pairs = []
    for i, own in enumerate(pixels):
        sums = {0j}
        for other in pixels[:i] + pixels[i + 1 :]:
            sums = {total + point for total in sums for point in other}
        pairs += [
            (i, j, numbers.setdefault(total + point, len(numbers))) for j, point in enumerate(own) for total in sums
        ]
    m = pyo.ConcreteModel()
    write_lp(m, problem, np.array([(total.real, total.imag) for total in numbers]) / problem.n, pairs)
    return minimise(m, m.cost)


def glued_plan(problem: pb.Problem) -> float:
    """Return the cost of coupling each measure in turn with the means of those before it. The weights are equal."""
    sums, mass = problem.points[0].copy(), problem.masses[0].copy()
    squares = (sums**2).sum(1)
    for count, (x, d) in enumerate(zip(problem.points[1:], problem.masses[1:], strict=True), 1):
        plan = ot.emd(mass, d.copy(), ot.dist(sums / count, x), _PIVOTS)
        rows, columns = plan.nonzero()
        sums, squares, mass = sums[rows] + x[columns], squares[rows] + (x[columns] ** 2).sum(1), plan[rows, columns]
    return float(mass @ (squares / problem.n - ((sums / problem.n) ** 2).sum(1)))


def pairwise_bound(problem: pb.Problem) -> float:
    """Return the sum of lambda_i lambda_k W_2^2 over all pairs of measures."""
    measures = zip(problem.weights, problem.points, problem.masses, strict=True)
    return sum(
        first * second * float(ot.emd2(a.copy(), b.copy(), ot.dist(x, y), numItermax=_PIVOTS))
        for (first, x, a), (second, y, b) in itertools.combinations(measures, 2)
    )


def barrier(costs: list[sparse.csr_array]) -> float:
    """Solve the whole sparse LP by HiGHS's barrier method, for equal masses and weights."""
    n = len(costs)
    sites, points = costs[0].shape
    arcs = sparse.hstack(costs).tocoo()
    ones, each = np.ones(arcs.nnz), np.arange(arcs.nnz)
    demand = sparse.coo_array((ones, (arcs.col, each)))
    capacity = sparse.coo_array((ones, (arcs.col // points * sites + arcs.row, each)), (n * sites, arcs.nnz))
    rows = sparse.block_array([[None, demand], [-sparse.vstack([sparse.eye_array(sites)] * n), capacity]])
    sides = np.append(np.ones(n * points), np.zeros(n * sites))
    found = linprog(np.append(np.zeros(sites), 100 * arcs.data), A_eq=rows, b_eq=sides, method="highs-ipm")
    return found.fun / (100 * n * points)
