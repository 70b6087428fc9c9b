"""The result file: JSON with a format name and version. A change to its fields needs a new version and a migration."""

import datetime as dt
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

import numpy as np
import pandas as pd

from .._transport import Transport
from .._types import Floats
from .._version import __version__
from ..errors import InputError
from ..problem import Problem
from ._files import PathLike
from ._geographic import Projection
from ._rows import label_text, plain
from ._tables import read_bytes

FORMAT, VERSION = "pyomo-bary-result", 1
_FACTS = (
    "status", "lower_bound", "gap", "tolerance", "termination", "formulation", "support", "solver", "reason",
    "iterations", "model_cost",
)  # fmt: skip


def _label(label: Any) -> Any:
    """JSON has no tuples or dates. Any other kind of label is kept as its text."""
    label = pd.Timestamp(label) if isinstance(label, np.datetime64) else plain(label)
    if isinstance(label, tuple):
        return [_label(part) for part in label]
    if isinstance(label, pd.Period):
        return {"period": str(label.start_time), "freq": label.freqstr}
    if isinstance(label, dt.date):
        return {"timestamp" if isinstance(label, dt.datetime) else "date": label.isoformat()}
    if isinstance(label, float) and not math.isfinite(label):
        return {"float": str(label)}
    return label if label is None or isinstance(label, str | int | float) else str(label)


def _unlabel(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_unlabel, value))
    if not isinstance(value, dict):
        return value
    if "period" in value:
        return pd.Period(value["period"], value["freq"])
    ((kind, text),) = value.items()
    return {"timestamp": pd.Timestamp, "date": dt.date.fromisoformat, "float": float}[kind](text)


def json_value(value: Any) -> Any:
    """For readers other than ``decode``: NaN as null, and anything unusual as text."""
    value = plain(value)
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return None if value is None or value is pd.NA else value if isinstance(value, str | int) else label_text(value)


def json_rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    names = [label_text(name) for name in table.columns]
    return [dict(zip(names, map(json_value, row), strict=True)) for row in table.itertuples(index=False, name=None)]


def encode(
    facts: Mapping[str, Any], transport: Transport, prices: Floats | None, history: Sequence[Sequence[Any]],
    barycenter: pd.DataFrame,
) -> dict[str, Any]:  # fmt: skip
    problem = facts["problem"]
    return {
        "format": FORMAT, "version": VERSION, "written_by": f"pyomo_bary {__version__}",
        "objective": transport.objective, **{name: json_value(facts[name]) for name in _FACTS},
        "timings": {name: json_value(seconds) for name, seconds in facts["timings"].items()},
        "notes": list(facts["notes"]), "barycenter": json_rows(barycenter),
        "plan": {f.name: getattr(transport, f.name).tolist() for f in fields(transport) if f.name != "objective"},
        "prices": None if prices is None else list(map(json_value, prices.tolist())),
        "history": [list(map(json_value, row)) for row in history],
        "problem": {
            "points": [x.tolist() for x in problem.points], "masses": [mass.tolist() for mass in problem.masses],
            "weights": problem.weights.tolist(), "labels": _label(problem.labels), "coords": _label(problem.coords),
            "point_labels": [[_label(label) for label in labels] for labels in problem.point_labels],
            "notes": list(problem.notes), "canvas": problem._canvas and list(problem._canvas),
            "projection": problem._projection and asdict(problem._projection),
        },
    }  # fmt: skip


def _problem(data: Mapping[str, Any]) -> Problem:
    problem = Problem(
        tuple(np.array(x, float) for x in data["points"]), tuple(np.array(mass, float) for mass in data["masses"]),
        np.array(data["weights"], float), _unlabel(data["labels"]),
        tuple(np.fromiter(map(_unlabel, labels), object, len(labels)) for labels in data["point_labels"]),
        _unlabel(data["coords"]), tuple(data["notes"]), data["projection"] and Projection(**data["projection"]),
        _unlabel(data["canvas"]),
    )  # fmt: skip
    parts = zip(problem.points, problem.masses, problem.point_labels, problem.labels, problem.weights, strict=True)
    if not all(x.shape == (len(mass), problem.dimension) and len(mass) == len(names) for x, mass, names, _, _ in parts):
        raise ValueError("the points, masses and labels differ in number")
    return problem


def _fields(data: Mapping[str, Any]) -> dict[str, Any]:
    problem = _problem(data["problem"])
    arrays = {
        name: np.array(values, int if name in ("source", "target") else float) for name, values in data["plan"].items()
    }
    plan = Transport(**{**arrays, "x": arrays["x"].reshape(-1, problem.dimension)}, objective=float(data["objective"]))
    prices, m = None if data["prices"] is None else np.array(data["prices"], float), sum(problem.support_sizes)
    whole = len(plan.x) == len(plan.mass) and len(plan.source) == len(plan.target) == len(plan.amount)
    inside = ((plan.source >= 0) & (plan.source < len(plan.x))).all() and ((plan.target >= 0) & (plan.target < m)).all()
    if not (whole and inside and (prices is None or prices.shape == (m,))):
        raise ValueError("the plan does not fit the problem")
    return {
        **{name: data[name] for name in _FACTS}, "problem": problem, "notes": tuple(data["notes"]),
        "timings": {name: math.nan if seconds is None else seconds for name, seconds in data["timings"].items()},
        "_transport": plan, "_prices": prices,
        "_history": tuple(tuple(math.nan if cell is None else cell for cell in row) for row in data["history"]),
    }  # fmt: skip


def check_header(data: Any, kind: str, version: int, name: str, wanted: str) -> None:
    if not isinstance(data, dict) or data.get("format") != kind:
        raise InputError(f"{name} is not {wanted}")
    if (found := data.get("version")) != version:
        raise InputError(f"{name} has format version {found!r}, but this release reads {version}; upgrade pyomo_bary")


def decode(path: PathLike) -> dict[str, Any]:
    """The fields of a Result."""
    name, content = read_bytes(path)
    try:
        data = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not a result file, or is cut short: {error}") from None
    check_header(data, FORMAT, VERSION, name, "a result file; write one with Result.save or --out result.json")
    try:
        return _fields(data)
    except (KeyError, ValueError, TypeError, AttributeError) as error:
        raise InputError(f"{name} is a damaged result file: {type(error).__name__}: {error}") from None
