"""One measurement, in this process: ``tasks.py TASK INSTANCE [ARGUMENT]`` prints a line of JSON. run.py calls it."""

import json
import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import pyomo_bary as pb
from pyomo_bary.formulations._build import Recipe, sets_for

OWN_DATA = Path(__file__).parents[1] / "data"


def instance(name: str) -> pb.Problem:
    """A name from optima.csv, "random-N-POINTS-DIMENSION", or "eights-N-SIZE" for N eights of SIZE by SIZE pixels."""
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
    row = pd.read_csv(data / "optima.csv", index_col="instance").fillna("").loc[name]
    table = pd.read_csv(data / row["file"])
    table = table.query(row["where"]) if row["where"] else table
    return pb.Problem.from_frame(table, row["measure"].split(","), row["coords"].split(","), row["mass"] or None)


def solve(name: str, formulation: str = "auto", limit: str = "inf") -> dict:
    problem = instance(name)
    start = time.perf_counter()
    result = pb.solve(problem, formulation, time_limit=None if limit == "inf" else float(limit))
    return {
        "seconds": time.perf_counter() - start,
        "objective": result.objective,
        "status": result.status,
        "gap": result.gap,
        "measures": problem.n,
        "points": sum(problem.support_sizes),
        "parts": dict(result.timings),
    }


def sets(name: str) -> dict:
    problem = instance(name)
    start = time.perf_counter()
    for formulation in ("reduced", "hybrid"):
        sets_for(problem, Recipe(formulation))
    return {"seconds": time.perf_counter() - start}


def free_support(name: str) -> dict:
    import ot

    problem = instance(name)
    points, masses = [x.copy() for x in problem.points], [mass.copy() for mass in problem.masses]
    every, atoms = np.concatenate(points), sum(problem.support_sizes) - problem.n + 1
    first = every[np.random.default_rng(0).choice(len(every), atoms, replace=False)]
    start = time.perf_counter()
    x = ot.lp.free_support_barycenter(points, masses, first)
    seconds = time.perf_counter() - start
    costs = [ot.emd2([], mass, ot.dist(x, y), numItermax=10**7) for y, mass in zip(points, masses, strict=True)]
    return {"seconds": seconds, "objective": float(problem.weights @ costs)}


def emd(name: str) -> dict:
    import ot

    problem = instance(name)
    start = time.perf_counter()
    cost = ot.emd2(*(mass.copy() for mass in problem.masses), ot.dist(*problem.points), numItermax=10**8)
    return {"seconds": time.perf_counter() - start, "objective": float(cost) / 4}


def read(rows: str) -> dict:
    rng, count = np.random.default_rng(0), int(rows)
    table = pd.DataFrame(rng.random((count, 3)).round(7), columns=["x", "y", "mass"])
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "table.csv"
        table.assign(measure=rng.choice([f"m{k}" for k in range(12)], count)).to_csv(path, index=False)
        start = time.perf_counter()
        pd.read_csv(path)
        middle = time.perf_counter()
        pb.Problem.from_frame(pb.read_table(path))
        return {"seconds": time.perf_counter() - middle, "pandas": middle - start}


if __name__ == "__main__":
    task = {f.__name__: f for f in (solve, sets, free_support, emd, read)}[sys.argv[1]]
    print(json.dumps(task(*sys.argv[2:])))
