"""One measurement, in this process: ``tasks.py TASK [ARGUMENT ...]`` prints a line of JSON. run.py calls it.

A task reads its instance, and returns the function that is timed. That returns a Result, or an objective.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import baselines
import instances
import numpy as np
import ot
import pandas as pd
import pyomo.environ as pyo
from scipy.spatial.distance import cdist

import pyomo_bary as pb

Timed = Callable[[], object]
NEAR = 0.025  # degrees
SERVED = 0.7
KEPT = 0.9
MOVED = 0.2
FEE = 1e-4


def anywhere(name: str, options: str = "{}") -> Timed:
    """``options`` are those of ``solve`` as JSON, with ``cost`` and ``reach``."""
    problem = instances.problem(name)
    chosen = json.loads(options)
    problem = problem.with_cost(chosen.pop("cost", "sqeuclidean"))
    problem = problem.unbalanced(chosen.pop("reach")) if "reach" in chosen else problem
    return lambda: pb.solve(problem, **chosen)


def on_sites(name: str, options: str = "{}") -> Timed:
    problem, sites = instances.with_sites(name)
    return lambda: pb.solve(problem, support=sites, **json.loads(options))


def edited(name: str, edit: str) -> Timed:
    """The build is timed too. A box keeps the mass out of the middle fifth of each axis."""
    problem, sites = instances.with_sites(name) if edit == "cap" else (instances.problem(name), None)
    x = np.concatenate(problem.points)

    def run() -> pb.Result:
        m = pb.build(problem, "column-generation", sites)
        if edit == "cap":
            m.edit = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.015)
        elif edit == "box":
            sides = x.min(0) + np.outer([0.4, 0.6], np.ptp(x, axis=0))
            m.edit = pyo.Constraint(expr=pb.mass_in(m, pb.Box(x=sides[:, 0], y=sides[:, 1])) == 0)
        else:
            m.worst = pyo.Var()
            m.edit = pyo.Constraint(problem.labels, rule=lambda m, label: pb.cost_to(m, label) <= m.worst)
            m.objective.expr = m.worst
        return pb.solve(m)

    return run


def _link(host: pyo.ConcreteModel) -> object:
    """Let only a share of the mass move from each year to the next. Return the total cost."""
    later = list(host.year)[1:]
    sites = list(host.year[later[0]].z)
    host.gain = pyo.Var(later, sites, within=pyo.NonNegativeReals)
    host.growth = pyo.Constraint(later, sites, rule=lambda h, y, k: h.gain[y, k] >= h.year[y].z[k] - h.year[y - 1].z[k])
    host.steady = pyo.Constraint(later, rule=lambda h, y: sum(h.gain[y, k] for k in sites) <= MOVED)
    return sum(block.cost for block in host.year.values())


def _years() -> dict[int, pb.Problem]:
    return {int(year): instances.problem(f"year-{year}") for year in instances.incidents()["year"].unique()}


def larger(edit: str) -> Timed:
    problem, sites, years = instances.problem("months"), instances.city_grid(), _years()

    def run() -> object:
        if edit == "years":
            m = pyo.ConcreteModel()
            m.year = pyo.Block(list(years), rule=lambda _, year: pb.build(years[year], "column-generation", sites))
            for block in m.year.values():
                block.objective.deactivate()
            m.total = pyo.Objective(expr=_link(m))
            return pb.solve(m)
        m = pb.build(problem, "column-generation", sites)
        if edit == "service":
            m.edit = pyo.Constraint(expr=pb.flow(m, lambda x, y: cdist(x, y) <= NEAR) >= SERVED)
        elif edit == "trimming":
            masses = [pb.free_masses(m, label) for label in problem.labels]
            m.edit = pyo.Constraint(m.IJ, rule=lambda m, i, j: masses[i - 1][j] <= m.d[i, j] / KEPT)
        else:
            m.open = pyo.Var(m.S, within=pyo.Binary)
            m.edit = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= 0.5 * m.open[k])
            m.objective.expr = m.cost + FEE * sum(m.open.values())
        return pb.solve(m, time_limit=30)

    return run


def larger_in_pyomo(edit: str) -> Timed:
    problem, sites, years = instances.problem("months"), instances.city_grid(), _years()

    def run() -> float:
        m = pyo.ConcreteModel()
        if edit == "years":
            m.year = pyo.Block(list(years), rule=lambda block, year: baselines.write_lp(block, years[year], sites))
            return baselines.minimise(m, _link(m), 1e5)
        if edit == "service":
            baselines.write_lp(m, problem, sites)
            near = [cdist(sites, x) <= NEAR for x in problem.points]
            served = pyo.quicksum(problem.weights[i] * y for (i, j, k), y in m.y.items() if near[i][k, j])
            m.edit = pyo.Constraint(expr=served >= SERVED)
        else:
            baselines.write_transports(m, problem, sites)
            m.edit = pyo.Constraint(m.IJ, rule=lambda m, i, j: m.received[i, j] <= problem.masses[i][j] / KEPT)
            m.total = pyo.Constraint(expr=sum(m.z.values()) == 1)
        return baselines.minimise(m, m.cost, 1e5)

    return run


def sparse(size: str, how: str = "default") -> Timed:
    costs = instances.sparse_costs(int(size))
    if how == "barrier":
        return lambda: baselines.barrier(costs)
    return lambda: pb.solve(pb.Problem.from_costs(costs, np.ones((len(costs), int(size)))))


def reduced_in_pyomo(name: str) -> Timed:
    problem = instances.problem(name)
    return lambda: baselines.reduced_lp(problem)


def sites_in_pyomo(name: str) -> Timed:
    problem, sites = instances.with_sites(name)
    return lambda: baselines.on_sites(problem, sites)


def pot_on_sites(name: str, epsilon: str = "0") -> Timed:
    """POT's LP, or with an epsilon its Sinkhorn barycenter. That is scored exactly, outside the clock."""
    problem, sites = instances.with_sites(name)
    places = [ot.dist(x, sites).argmin(1) for x in problem.points]
    histograms = np.column_stack([np.bincount(k, d, len(sites)) for k, d in zip(places, problem.masses, strict=True)])

    def run() -> Timed:
        costs = ot.dist(sites)
        z = ot.barycenter(histograms, costs, float(epsilon)) if float(epsilon) else ot.lp.barycenter(histograms, costs)
        return lambda: pb.evaluate(problem, sites, z.clip(0)).objective

    return run


def pot_anywhere(name: str) -> Timed:
    """POT's heuristic with its defaults, from as many random data points as an exact barycenter may have."""
    problem = instances.problem(name)
    points, masses = ([array.copy() for array in arrays] for arrays in (problem.points, problem.masses))
    every = np.concatenate(points)
    start = np.random.default_rng(0).choice(every, len(every) - problem.n + 1, replace=False)

    def run() -> Timed:
        found = ot.lp.free_support_barycenter(points, masses, start)
        return lambda: pb.evaluate(problem, found).objective

    return run


def glue_and_pairs(name: str) -> Timed:
    problem = instances.problem(name)

    def run() -> dict:
        plan = baselines.glued_plan(problem)
        return {"objective": plan, "gap": 1 - baselines.pairwise_bound(problem) / plan}

    return run


def read(how: str) -> Timed:
    """A CSV file of a million rows, with a label and three numbers of seven decimals."""
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.random((10**6, 3)).round(7), columns=["x", "y", "mass"])
    folder = tempfile.TemporaryDirectory()
    table.assign(measure=rng.choice(list("abcdefghijkl"), len(table))).to_csv(Path(folder.name, "t.csv"), index=False)
    return lambda: (pd.read_csv if how == "pandas" else pb.Problem.from_files)(Path(folder.name, "t.csv"))


def facts_of(found: object) -> dict:
    found = found() if callable(found) else found
    if isinstance(found, pb.Result | pb.JointResult):
        is_model = found.model_objective is not None
        parts = found.parts.values() if isinstance(found, pb.JointResult) else [found]
        return {
            "objective": found.model_objective if is_model else found.objective,
            "gap": found.model_gap if is_model else found.gap,
            "proven": found.proven,
            "points": sum(sum(part.problem.support_sizes) for part in parts),
        }
    return {"objective": found} if isinstance(found, float) else found if isinstance(found, dict) else {}


if __name__ == "__main__":
    timed = globals()[sys.argv[1]](*sys.argv[2:])
    start = time.perf_counter()
    outcome = timed()
    print(json.dumps({"seconds": time.perf_counter() - start} | facts_of(outcome)))
