"""The result file: JSON with a format name and version. A change to its fields needs a new version and a migration."""

import json
import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import cast

import numpy as np
import pandas as pd

from .._base._types import Ints, Json, PathLike
from .._reading._measures import canvas_of, column_names, cost_of, crs_of, given_totals, projection_of
from .._reading.files._bytes import read_bytes
from .._transport._projection import Projection
from .._transport._regions import Area
from .._transport._transport import HistoryRow, Transport
from .._transport.costs._cost import Squared
from .._version import __version__
from ..errors import InputError
from ..problem import Problem
from ._findings import Findings, atoms_of, edits_of, proof_of, site_labels_of, transport_of
from ._json import check_header, json_number, json_rows, json_value, packed_label, unpacked_label
from ._stored_costs import packed_cost, unpacked_cost

FORMAT = "pyomo-bary-result"
VERSION = 5
JOINT_FORMAT = "pyomo-bary-joint-result"
JOINT_VERSION = 1
_SPECIAL: dict[Json, float] = {None: math.nan, "inf": math.inf, "-inf": -math.inf}  # numbers that JSON lacks
_OWN = ("model_objective", "model_bound", "model_gap")
_FACTS = (
    "status",
    "proven",
    "lower_bound",
    "gap",
    "tolerance",
    "termination",
    "formulation",
    "support",
    "solver",
    "reason",
    "iterations",
    "model_cost",
)


def _packed(area: Area) -> Json:
    return {
        "low": list(map(json_number, area.low)),
        "high": list(map(json_number, area.high)),
        "polygons": [[list(map(list, ring)) for ring in rings] for rings in area.polygons],
        "longitude": area.longitude,
    }


def _area(data: Json) -> Area:
    polygons = tuple(
        tuple(tuple((float(x), float(y)) for x, y in ring) for ring in rings) for rings in data["polygons"]
    )
    return Area(tuple(map(float, data["low"])), tuple(map(float, data["high"])), polygons, data["longitude"])


def _migrated(data: Json) -> Json:
    """Bring a file to the current version.

    Version 1 lacks a model's own bounds, shadow prices and regions; version 2 costs, totals and sites; and version 3
    ``proven`` and ``atoms``. Version 4 only lacks sparse costs, and those for each measure.
    """
    if data["version"] < 2:
        data = data | dict.fromkeys(_OWN) | {"shadow_prices": {}, "regions": []}
    if data["version"] < 3:
        data = data | {
            "problem": data["problem"] | {"cost": packed_cost(Squared(), None), "totals": None},
            "sites": None,
        }
    if data["version"] < 4:
        atoms = re.search(r"^at most (\d+) point|chooses at most (\d+)$", data["reason"])
        data = data | {"proven": _was_proven(data), "atoms": atoms and int(atoms[1] or atoms[2])}
    return data


def _was_proven(data: Json) -> bool:
    """Return whether a result up to version 3 was proven. On given sites it was "feasible" even so."""
    notes = " ".join(data["notes"])
    is_flawed = "only roughly" in notes or "too light for the solver" in notes
    is_closed = data["termination"] == "optimal" and float(data["model_gap"] or 0) <= data["tolerance"]
    solved = is_closed and data["formulation"] in ("original", "column-generation")
    return data["status"] == "optimal" or (solved and "the support is restricted" in notes and not is_flawed)


def _packed_sites(found: Findings) -> Json:
    if (labels := site_labels_of(found)) is None:
        return None
    held = cast(Ints, transport_of(found).site).tolist()
    return {"labels": packed_label(tuple(labels)), "names": packed_label(tuple(labels.names)), "of_points": held}


def _sites(data: Json, count: int) -> tuple[pd.Index | None, Ints | None]:
    if data is None:
        return None, None
    labels = unpacked_label(data["labels"])
    names = unpacked_label(data["names"])
    site = np.array(data["of_points"], int)
    if site.shape != (count,) or ((site < 0) | (site >= len(labels))).any():
        raise ValueError("the sites do not fit the plan")
    if len(names) > 1:
        return pd.MultiIndex.from_tuples(labels, names=names), site
    return pd.Index(labels, name=names[0], tupleize_cols=False), site


def encode(found: Findings, barycenter: pd.DataFrame) -> dict[str, Json]:
    problem = found.problem
    transport = transport_of(found)
    prices, history = proof_of(found)
    canvas = canvas_of(problem)
    projection = projection_of(problem)
    shadow_prices, regions = edits_of(found)
    totals = given_totals(problem)
    columns = column_names(problem)
    return {
        "format": FORMAT,
        "version": VERSION,
        "written_by": f"pyomo_bary {__version__}",
        "objective": transport.objective,
        **{name: json_value(getattr(found, name)) for name in _FACTS},
        "timings": {name: json_value(seconds) for name, seconds in found.timings.items()},
        **{name: json_number(getattr(found, name)) for name in _OWN},
        "shadow_prices": {name: json_value(price) for name, price in shadow_prices.items()},
        "regions": [_packed(area) for area in regions],
        "atoms": atoms_of(found),
        "notes": list(found.notes),
        "barycenter": json_rows(barycenter),
        "plan": {name: getattr(transport, name).tolist() for name in ("x", "mass", "source", "target", "amount")},
        "sites": _packed_sites(found),
        "prices": None if prices is None else list(map(json_value, prices.tolist())),
        "history": [list(map(json_number, row)) for row in history],
        "problem": {
            "points": [x.tolist() for x in problem.points],
            "masses": [mass.tolist() for mass in problem.masses],
            "weights": problem.weights.tolist(),
            "labels": packed_label(problem.labels),
            "coords": packed_label(problem.coords),
            **({} if columns == problem.coords else {"columns": packed_label(columns)}),
            **({"crs": crs} if (crs := crs_of(problem)) else {}),
            "point_labels": [[packed_label(label) for label in labels] for labels in problem.point_labels],
            "notes": list(problem.notes),
            "canvas": canvas and list(canvas),
            "projection": projection and asdict(projection),
            "totals": None if totals is None or not np.isfinite(totals).all() else totals.tolist(),
            "cost": packed_cost(cost_of(problem), problem.reach),
        },
    }


def _problem(data: Json) -> Problem:
    columns = unpacked_label(data.get("columns", data["coords"]))
    problem = Problem(
        tuple(np.array(x, float) for x in data["points"]),
        tuple(np.array(mass, float) for mass in data["masses"]),
        np.array(data["weights"], float),
        unpacked_label(data["labels"]),
        tuple(np.fromiter(map(unpacked_label, labels), object, len(labels)) for labels in data["point_labels"]),
        unpacked_label(data["coords"]),
        tuple(data["notes"]),
        data["projection"] and Projection(**data["projection"]),
        unpacked_label(data["canvas"]),
        _totals=None if data["totals"] is None else np.array(data["totals"], float).reshape(len(data["points"])),
        _cost=unpacked_cost(data["cost"], columns),
        _crs=data.get("crs"),
        _columns=columns,
        _reach=data["cost"]["reach"] and float(data["cost"]["reach"]),
    )
    parts = zip(problem.points, problem.masses, problem.point_labels, problem.labels, problem.weights, strict=True)
    if not all(x.shape == (len(mass), problem.dimension) and len(mass) == len(names) for x, mass, names, _, _ in parts):
        raise ValueError("the points, masses and labels differ in number")
    return problem


def _findings(data: Json) -> Findings:
    problem = _problem(data["problem"])
    arrays = {
        name: np.array(values, int if name in ("source", "target") else float) for name, values in data["plan"].items()
    }
    arrays["x"] = arrays["x"].reshape(-1, problem.dimension)
    labels, site = _sites(data["sites"], len(arrays["x"]))
    plan = Transport(**arrays, objective=float(data["objective"]), site=site)
    prices = None if data["prices"] is None else np.array(data["prices"], float)
    m = sum(problem.support_sizes)
    whole = len(plan.x) == len(plan.mass) and len(plan.source) == len(plan.target) == len(plan.amount)
    inside = ((plan.source >= 0) & (plan.source < len(plan.x))).all() and ((plan.target >= 0) & (plan.target < m)).all()
    if not (whole and inside and (prices is None or prices.shape == (m,))):
        raise ValueError("the plan does not fit the problem")
    facts: Json = {name: data[name] for name in _FACTS} | {name: data[name] and float(data[name]) for name in _OWN}
    return Findings(
        **facts,
        _shadow_prices={
            name: math.nan if price is None else float(price) for name, price in data["shadow_prices"].items()
        },
        _regions=tuple(map(_area, data["regions"])),
        problem=problem,
        notes=tuple(data["notes"]),
        timings={name: math.nan if seconds is None else seconds for name, seconds in data["timings"].items()},
        _atoms=data["atoms"],
        _transport=plan,
        _site_labels=labels,
        _prices=prices,
        _history=tuple(HistoryRow._make(_SPECIAL.get(cell, cell) for cell in row) for row in data["history"]),
    )


def read_json(path: PathLike) -> tuple[str, Json]:
    """Return the file's name and its content."""
    name, content = read_bytes(path)
    try:
        return name, json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a result file, or is cut short: {error}") from None


@contextmanager
def checking(name: str) -> Iterator[None]:
    """Report what goes wrong in reading a file's fields as damage to it."""
    try:
        yield
    except InputError:
        raise
    except (KeyError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{name} is a damaged result file: {type(error).__name__}: {error}") from None


def decode(name: str, data: Json) -> Findings:
    check_header(data, FORMAT, VERSION, name, "a result file; write one with Result.save or --out result.json")
    with checking(name):
        return _findings(_migrated(data))
