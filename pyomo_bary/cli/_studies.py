"""The commands that run studies."""

import json
from argparse import Namespace
from typing import Any

from .. import study
from .._reading import _grids
from .._reading._measures import inputs_of
from .._reading.files._pictures import PICTURE_SUFFIXES
from .._writing._json import json_rows
from ..errors import InputError
from ..study import _report
from ._input import given, read_problem, say

_RUNNING = ("time_limit", "memory_limit_mb", "jobs", "client")
_STUDY = (
    "formulations",
    "supports",
    "solvers",
    "methods",
    "repeats",
    "preset",
    "presolve",
    "threads",
    "max_variables",
    "store",
    *_RUNNING,
)
_ONE_MEASURE = (".npy", ".ply", ".off", ".obj")  # such files together are one instance, as images are


def _is_store(path: str) -> bool:
    try:
        with open(path, "rb") as stream:
            return b"pyomo-bary-study" in stream.read(100)
    except OSError:
        return False


def _spec(args: Namespace) -> dict[str, Any]:
    if any(path.lower().endswith(".toml") for path in args.files):
        if len(args.files) > 1:
            raise InputError("give one .toml study, or tables, but not both")
        return study.read_spec(args.files[0])
    if all(path.lower().endswith(PICTURE_SUFFIXES) for path in args.files):
        return {"problems": {"images": read_problem(args)}}
    if len(args.files) > 1 and all(path.lower().endswith(_ONE_MEASURE) for path in args.files):
        return {"problems": {"points": read_problem(args)}}
    labels = _grids.file_labels(args.files)
    return {"problems": {label: read_problem(args, [path]) for label, path in zip(labels, args.files, strict=True)}}


def compare(args: Namespace) -> int:
    """A failed run is one of a study's findings. Only objectives that disagree, or no answer at all, exit with 1."""
    stored = len(args.files) == 1 and _is_store(args.files[0])
    spec = {} if stored else _spec(args) | given(args, _STUDY)
    for path in args.out:
        _report.check(path, [file for problem in spec.get("problems", {}).values() for file in inputs_of(problem)])
    rows = study.load(args.files[0]) if stored else study.compare(**spec)
    print(json.dumps(json_rows(rows)) if args.json else study.summary(rows).rstrip())
    failed = rows[~rows["status"].isin(["optimal", "feasible"])]
    say(dict.fromkeys(failed["message"].dropna()))
    for path in args.out:
        study.report(rows, path)
    return int(rows["disagrees"].any() or len(failed) == len(rows))


def paper(args: Namespace) -> int:
    found = study.paper(args.out, args.scale, **given(args, ("denver", "digits", "solver", *_RUNNING)))
    for name, rows in found.items():
        print(f"== {name} ==", study.summary(rows), sep="\n")
    say([f"the tables and pages are in {args.out}"])
    return int(any(rows["disagrees"].any() for rows in found.values()))
