"""One measurement, in this process: ``tasks.py TASK INSTANCE [ARGUMENT]`` prints a line of JSON. run.py calls it."""

import json
import os
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyomo.environ as pyo
from scipy import ndimage

import pyomo_bary as pb
from pyomo_bary.formulations._build import Recipe, sets_for

OWN_DATA = Path(__file__).parents[1] / "data"


def instance(name: str) -> pb.Problem:
    """A name from optima.csv or large.csv, "random-N-POINTS-DIMENSION", or "eights-N-SIZE": N eights of that size.

    "enlarged-FACTOR-FIRST" is four threes from that one on, with every positive pixel.
    """
    kind, *parts = name.split("-")
    if kind == "random":
        return pb.datasets.general_position(*map(int, parts))
    if kind == "eights":
        n, size = map(int, parts)
        images = []
        for _, pixels in pd.read_csv(OWN_DATA / "digits.csv").query("digit == 8").groupby("image"):
            images.append(np.zeros((16, 16)))
            images[-1][15 - pixels.y, pixels.x] = pixels.ink
        images = [
            flipped
            for flip in (np.s_[:, :], np.s_[::-1], np.s_[:, ::-1], np.s_[::-1, ::-1])
            for flipped in (image[flip] for image in images)
        ]
        return pb.Problem.from_images(images[:n], size=size)
    data = Path(os.environ["PYOMO_BARY_DATA"])
    if kind == "enlarged":
        factor, first = map(int, parts)
        images = []
        for _, pixels in list(pd.read_csv(data / "mnist_threes.csv").groupby("image"))[first : first + 4]:
            images.append(np.zeros((28, 28)))
            images[-1][27 - pixels.y, pixels.x] = pixels.ink
        return pb.Problem.from_images([ndimage.zoom(image, factor, order=1).clip(0) for image in images])
    row = pd.concat(pd.read_csv(data / f, index_col=0, na_filter=False) for f in ("optima.csv", "large.csv")).loc[name]
    table = pd.read_csv(data / row["file"])
    table = table.query(row["where"]) if row["where"] else table
    return pb.Problem.from_frame(table, row["measure"].split(","), row["coords"].split(","), row["mass"] or None)


def solve(name: str, formulation: str = "auto", limit: str = "inf", gap: str = "0") -> dict:
    problem = instance(name)
    start = time.perf_counter()
    result = pb.solve(problem, formulation, time_limit=None if limit == "inf" else float(limit), gap=float(gap) or None)
    return {
        "seconds": time.perf_counter() - start,
        "objective": result.objective,
        "status": result.status,
        "bound": result.lower_bound,
        "gap": result.gap,
        "history": result.history[["seconds", "gap"]].to_numpy().tolist(),
        "measures": problem.n,
        "points": sum(problem.support_sizes),
        "parts": dict(result.timings),
    }


def _box_of(result: pb.Result, share: float) -> pb.Box:
    """The square that holds this share of a barycenter's mass, around its heaviest point."""
    x = result.barycenter.iloc[:, :-1].to_numpy()
    mass = result.barycenter["mass"].to_numpy()
    centre = x[mass.argmax()]
    reach = np.abs(x - centre).max(1)
    order = np.argsort(reach)
    half = 1.001 * reach[order][np.searchsorted(np.cumsum(mass[order]), share)]
    return pb.Box({name: (c - half, c + half) for name, c in zip(result.problem.coords, centre, strict=True)})


def edited(name: str, edit: str, support: str | None = None, cap: str = "1") -> dict:
    """The build and the edit are inside the clock. Edits that refer to the unedited barycenter solve it first."""
    problem = instance(name)
    problem = problem.with_weights([i < 4 for i in range(problem.n)]) if edit == "fairest-of-4" else problem
    free = pb.solve(problem) if edit in ("box", "mean") else None
    start = time.perf_counter()
    known = {}
    m = pb.build(problem, "column-generation", support)
    if edit == "park":
        m.edit = pyo.Constraint(expr=pb.mass_in(m, pb.Box(lon=(-104.98, -104.94), lat=(39.72, 39.75))) == 0)
    elif edit == "district":
        m.edit = pyo.Constraint(expr=pb.mass_in(m, pb.Box(lon=(-105.02, -104.99), lat=(39.70, 39.73))) >= 0.3)
    elif edit == "box":
        m.edit = pyo.Constraint(expr=pb.mass_in(m, _box_of(free, 0.05)) == 0)
    elif edit == "mean":
        move = 0.03 * np.ptp(np.concatenate(problem.points), axis=0)
        goal = free.barycenter["mass"] @ free.barycenter.iloc[:, :-1] + move
        m.edit = pyo.Constraint(problem.coords, rule=lambda m, axis: pb.mean(m, axis) == goal[axis])
        known = {"known": free.objective + move @ move}
    elif edit == "cap":
        m.edit = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= float(cap))
    else:
        m.worst = pyo.Var()
        m.edit = pyo.Constraint(range(problem.n), rule=lambda m, i: pb.cost_to(m, problem.labels[i]) <= m.worst)
        m.objective.expr = m.worst
    result = pb.solve(m, time_limit=60)
    found = {"objective": result.model_objective, "status": result.status, "gap": result.model_gap}
    return {"seconds": time.perf_counter() - start, **found, **known}


def other(name: str, cost: str, support: str = "means", atoms: str = "0") -> dict:
    """``cost`` is a name or a reach. A number as ``support`` is the side of a grid that spans the points."""
    problem = instance(name.removesuffix("-summer"))
    if name.endswith("-summer"):
        problem = problem.with_weights([label[:3] in "Mar Apr May Jun Jul Aug" for label in problem.labels])
    x = np.concatenate(problem.points)
    sites = support
    if support.isdigit():
        sites = np.stack(np.meshgrid(*np.linspace(x.min(0), x.max(0), int(support)).T), -1).reshape(-1, x.shape[1])
    start = time.perf_counter()
    problem = problem.with_cost(cost) if cost[0].isalpha() else problem.unbalanced(float(cost))
    result = pb.solve(problem, support=sites, atoms=int(atoms) or None)
    gap = result.gap if result.model_gap is None else result.model_gap
    found = {"objective": result.objective, "bound": result.lower_bound, "gap": gap, "termination": result.termination}
    return {"seconds": time.perf_counter() - start, **found}


def on_sites(name: str) -> tuple[pb.Problem, np.ndarray]:
    """A problem with its sites: the synthetic "clouds-SITES-POINTS-N" or "bins-N-BINS", or images on their grid."""
    kind, *sizes = name.split("-")
    rng = np.random.default_rng(0)
    if kind == "clouds":
        sites, points, n = map(int, sizes)
        x = rng.normal(size=(n, points, 3)) + rng.normal(size=(n, 1, 3)) + 4 * rng.integers(-1, 2, (n, points, 3))
        return pb.Problem.from_arrays(x, rng.random((n, points))), rng.choice(x.reshape(-1, 3), sites, replace=False)
    if kind == "bins":
        n, count = map(int, sizes)
        x = np.linspace(0, 1, count)
        masses = np.exp(-(((x - rng.uniform(0.2, 0.8, (n, 1))) / rng.uniform(0.05, 0.2, (n, 1))) ** 2)) + 1e-3
        return pb.Problem.from_arrays([x] * n, masses), x[:, None]
    problem = instance(name)
    side = 28 if kind == "threes" else int(sizes[-1])
    return problem, 1.0 * np.argwhere(np.ones((side, side)))


def sites(name: str, how: str = "default", number: str = "inf") -> dict:
    """``how`` is "pyomo" or "pot-lp"; or with a number, "default" (a time limit), "cap" or "sinkhorn" (epsilon)."""
    import ot

    problem, x = on_sites(name)
    costs = [ot.dist(x, points) for points in problem.points] if how == "pyomo" else []
    if how in ("pot-lp", "sinkhorn"):  # they need histograms on the sites
        places = [ot.dist(points, x).argmin(1) for points in problem.points]
        histograms = np.column_stack([np.bincount(k, d, len(x)) for k, d in zip(places, problem.masses, strict=True)])
    start = time.perf_counter()
    if how == "pyomo":
        return {"objective": _plain_pyomo(problem, costs), "seconds": time.perf_counter() - start}
    if how in ("pot-lp", "sinkhorn"):
        matrix = ot.dist(x)
        z = (
            ot.lp.barycenter(histograms, matrix)
            if how == "pot-lp"
            else ot.barycenter(histograms, matrix, float(number))
        )
        return {"seconds": time.perf_counter() - start, "objective": pb.evaluate(problem, x, z.clip(0)).objective}
    if how == "cap":
        m = pb.build(problem, "column-generation", x)
        m.cap = pyo.Constraint(m.S, rule=lambda m, k: m.z[k] <= float(number))
        result = pb.solve(m)
    else:
        result = pb.solve(problem, support=x, time_limit=None if number == "inf" else float(number))
    found = {"objective": result.objective, "gap": result.model_gap, "points": sum(problem.support_sizes)}
    return {"seconds": time.perf_counter() - start, "sites": len(x), **found}


def _plain_pyomo(problem: pb.Problem, costs: list[np.ndarray]) -> float:
    """LP (original) as a modeler would first write it, on Pyomo's own interface to HiGHS."""
    ks = range(len(costs[0]))
    ijs = [(i, j) for i, size in enumerate(problem.support_sizes) for j in range(size)]
    m = pyo.ConcreteModel()
    m.z = pyo.Var(ks, within=pyo.NonNegativeReals)
    m.y = pyo.Var(ijs, ks, within=pyo.NonNegativeReals)
    m.cost = pyo.Objective(expr=sum(problem.weights[i] * costs[i][k, j] * m.y[i, j, k] for i, j in ijs for k in ks))
    m.demand = pyo.Constraint(ijs, rule=lambda m, i, j: sum(m.y[i, j, k] for k in ks) == problem.masses[i][j])
    m.capacity = pyo.Constraint(
        range(problem.n), ks, rule=lambda m, i, k: sum(m.y[i, j, k] for j in range(problem.support_sizes[i])) == m.z[k]
    )
    pyo.SolverFactory("highs").solve(m)
    return pyo.value(m.cost)


def score(name: str) -> dict:
    """``evaluate`` for a candidate of a dozen points, and a loop over ``ot.emd2``. The best of three, each way."""
    import ot

    problem = instance(name)
    measures = [(x.copy(), mass.copy()) for x, mass in zip(problem.points, problem.masses, strict=True)]
    x = np.random.default_rng(0).choice(np.concatenate(problem.points), 12, replace=False)
    ways = {
        "seconds": lambda: pb.evaluate(problem, x),
        "pot": lambda: [ot.emd2(np.full(12, 1 / 12), mass, ot.dist(x, y)) for y, mass in measures],
    }
    return {way: min(timeit.repeat(run, number=1, repeat=3)) for way, run in ways.items()}


def sets(name: str) -> dict:
    problem = instance(name)
    start = time.perf_counter()
    for formulation in ("reduced", "hybrid"):
        sets_for(problem, Recipe(formulation))
    return {"seconds": time.perf_counter() - start}


def free_support(name: str, count: str = "0", starts: str = "1") -> dict:
    """The best of so many starts. By default it has as many atoms as an exact barycenter may."""
    import ot

    problem = instance(name)
    points = [x.copy() for x in problem.points]
    masses = [mass.copy() for mass in problem.masses]
    every = np.concatenate(points)
    atoms = int(count) or sum(problem.support_sizes) - problem.n + 1
    firsts = [
        every[np.random.default_rng(seed).choice(len(every), atoms, replace=False)] for seed in range(int(starts))
    ]
    start = time.perf_counter()
    found = [ot.lp.free_support_barycenter(points, masses, first) for first in firsts]
    seconds = time.perf_counter() - start
    measures = list(zip(points, masses, strict=True))
    costs = [[ot.emd2([], mass, ot.dist(x, y), numItermax=10**7) for y, mass in measures] for x in found]
    return {"seconds": seconds, "objective": float((costs @ problem.weights).min())}


def rivals(name: str, part: str = "both") -> dict:
    """A plan by gluing and the bound from pairs, in plain POT."""
    sys.path.insert(0, str(Path(os.environ["PYOMO_BARY_DATA"]).resolve().parent))
    import rivals

    problem = instance(name)
    measures = [(x.copy(), mass.copy()) for x, mass in zip(problem.points, problem.masses, strict=True)]
    if part == "both":
        return rivals.run(measures)
    start = time.perf_counter()
    return {"plan": rivals.glued(measures), "seconds": time.perf_counter() - start}


def emd(name: str) -> dict:
    import ot

    problem = instance(name)
    start = time.perf_counter()
    cost = ot.emd2(*(mass.copy() for mass in problem.masses[:2]), ot.dist(*problem.points[:2]), numItermax=10**9)
    return {"seconds": time.perf_counter() - start, "objective": float(cost) / 4}


def read(rows: str, kind: str) -> dict:
    """The best of three, each way."""
    rng = np.random.default_rng(0)
    count = int(rows)
    values = rng.random((count, 3))
    values = {"rounded": values.round(7), "full": values, "whole": (1 + 999 * values).astype(int)}[kind]
    table = pd.DataFrame(values, columns=["x", "y", "mass"])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        table.assign(measure=rng.choice([f"m{k}" for k in range(12)], count)).to_csv(path, index=False)
        readers = {"pandas": pd.read_csv, "table": pb.read_table, "seconds": pb.Problem.from_files}
        return {name: min(timeit.repeat(partial(f, path), number=1, repeat=3)) for name, f in readers.items()}


if __name__ == "__main__":
    task = {f.__name__: f for f in (solve, edited, other, sites, score, sets, free_support, rivals, emd, read)}[
        sys.argv[1]
    ]
    print(json.dumps(task(*sys.argv[2:])))
