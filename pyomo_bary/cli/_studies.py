"""The commands that run studies."""

import inspect
import json
import warnings
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import study
from .._reading import _grids
from .._reading._measures import inputs_of
from .._reading.files._pictures import PICTURE_SUFFIXES
from .._writing._json import json_rows
from ..errors import InputError, InputWarning
from ..study import _report
from ..study._spec import formulation_named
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
    "permute",
    "seed",
    "logs",
    "atoms",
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


def _with_flags(args: Namespace) -> dict[str, Any]:
    """Return the study file's arguments, overruled by the flags. Solvers or methods replace its configurations."""
    spec = _spec(args)
    flags = given(args, _STUDY)
    if "formulations" in flags:
        flags["formulations"] = [formulation_named(text, Path()) for text in flags["formulations"]]
    if {"solvers", "methods"} & flags.keys():
        spec.pop("configurations", None)
    return spec | flags


def models(args: Namespace) -> int:
    """Solve model files. Exit with 1 if a file has no proven optimum, or if there is no file."""
    spec = _with_flags(args)
    known = inspect.signature(study.write_models).parameters
    table = study.write_models(folder=args.out, **{name: spec[name] for name in spec if name in known})
    written = table.dropna(subset="file")
    shown = written[["file", "rows", "columns", "nonzeros", "optimum"]].to_string(
        index=False, float_format="{:.10g}".format
    )
    print(json.dumps(json_rows(table)) if args.json else shown if len(written) else "no model was written")
    say(f"{row.instance}, {row.formulation}: {row.message}" for row in table.dropna(subset="message").itertuples())
    return int(written.empty or written["optimum"].isna().any())


def compare(args: Namespace) -> int:
    """Run a study. Exit with 1 only if objectives disagree or no run has an answer: a failed run is a finding."""
    stored = len(args.files) == 1 and _is_store(args.files[0])
    spec = {} if stored else _with_flags(args)
    for path in args.out:
        _report.check(path, [file for problem in spec.get("problems", {}).values() for file in inputs_of(problem)])
    with warnings.catch_warnings(record=True) as left_out:
        warnings.simplefilter("always", InputWarning)
        rows = study.load(args.files[0]) if stored else study.compare(**spec)
    say(str(warning.message) for warning in left_out if warning.category is InputWarning)
    print(json.dumps(json_rows(rows)) if args.json else study.summary(rows, by=args.rank_by).rstrip())
    failed = rows[~rows["status"].isin(["optimal", "feasible"])]
    say(dict.fromkeys(failed["message"].dropna()))
    for path in args.out:
        study.report(rows, path, by=args.rank_by)
    return int(rows["disagrees"].any() or len(failed) == len(rows))


def paper(args: Namespace) -> int:
    found = study.paper(args.out, args.scale, **given(args, ("denver", "digits", "solver", *_RUNNING)))
    for name, rows in found.items():
        print(f"== {name} ==", study.summary(rows), sep="\n")
    say([f"the tables and pages are in {args.out}"])
    return int(any(rows["disagrees"].any() for rows in found.values()))
