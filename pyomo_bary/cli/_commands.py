"""The commands on one problem. Results go to standard output, and notes to standard error."""

import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

from .. import formulations, sets
from .._base import _files
from .._base._display import count, summary_of
from .._base._labels import label_text
from .._reading._measures import inputs_of
from .._reading.files._bytes import read_bytes
from .._solving import _evaluate, _solve
from .._solving._routes import default_formulation
from .._writing import _output, _stored
from .._writing._findings import with_site_names
from .._writing._json import json_rows, json_value
from ..errors import InputError
from ..formulations import _export
from ..formulations._origin import origin_of
from ..problem import Problem
from ..result import Result
from ..sets._support import EXACT
from ..solvers._available import available_solvers
from . import _pictures
from ._edits import edited_model
from ._input import given, labelled_points, read_points, read_problem, say

_SETTINGS = ("solver", "method", "presolve", "threads", "time_limit", "gap", "tee", "atoms")


def _problem_and_model(args: Namespace) -> tuple[Problem, dict[str, Any]]:
    problem = read_problem(args)
    options = given(args, ("formulation", "support", "split", "max_variables"))
    if args.support not in (None, *EXACT, "union") and (os.path.exists(args.support) or "." in args.support):
        options["support"] = labelled_points(read_points(args, args.support, problem), problem)
        problem = replace(problem, _files=(*inputs_of(problem), os.path.abspath(args.support)))
    return problem, options


@contextmanager
def _logs_to_standard_error(tee: bool) -> Iterator[None]:
    """Send standard output to standard error, also for solvers that write straight to the file descriptor."""
    saved = os.dup(1) if tee else None
    try:
        if tee:
            os.dup2(2, 1)
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if saved is not None:
            os.dup2(saved, 1)
            os.close(saved)


def solve(args: Namespace) -> int:
    problem, options = _problem_and_model(args)
    problem = replace(problem, _files=(*inputs_of(problem), *map(os.path.abspath, args.forbid)))
    outputs: list[tuple[str, str | None]] = [(path, None) for path in args.out]
    outputs += [(path, name) for name in ("transport", "duals", "unmatched") if (path := getattr(args, f"out_{name}"))]
    targets = [_output.check(problem, path, table).resolve() for path, table in outputs]
    draw = _pictures.prepared(args, problem, options.get("support", "means"))
    targets += [Path(args.plot).resolve()] if args.plot else []
    if len(set(targets)) < len(targets):
        raise InputError("two outputs have the same path; give each its own")
    edited = args.cap is not None or args.forbid
    subject, options = (edited_model(args, problem, options), {}) if edited else (problem, options)
    with _logs_to_standard_error(args.tee):
        result = _solve.solve(subject, options=dict(args.option), **options, **given(args, _SETTINGS))
    say([f"{result.formulation}: {result.reason}"] if args.formulation == "auto" and not edited else [])
    say(result.notes)
    if args.json:
        names = ("objective", "proven", "status", "lower_bound", "gap", "termination", "formulation", "solver")
        facts = {name: json_value(getattr(result, name)) for name in names}
        if result.model_objective is not None:
            facts |= {
                name: json_value(getattr(result, name)) for name in ("model_objective", "model_bound", "model_gap")
            }
            facts["shadow_prices"] = {name: json_value(price) for name, price in result.shadow_prices.items() if price}
        facts["timings"] = {name: json_value(seconds) for name, seconds in result.timings.items()}
        notes = [*problem.notes, *result.notes]
        tables = {"barycenter": with_site_names(result, result.barycenter)}
        tables |= {} if problem.reach is None else {"unmatched": result.unmatched, "unsent": result.unsent}
        print(json.dumps({**facts, "notes": notes, **{name: json_rows(table) for name, table in tables.items()}}))
    else:
        print(replace(summary_of(result), notes=()).text(20 if outputs or sys.stdout.isatty() else None))
    for path, table in outputs:
        result.save(path, table)
    draw(result)
    return 0 if result.proven else 1


def sizes(args: Namespace) -> int:
    problem, options = _problem_and_model(args)
    table = sets.sizes(problem, **options)
    choice = sets.choose_formulation(problem, **options)
    usual, why = default_formulation(problem, max_variables=args.max_variables)
    if args.json:
        print(json.dumps({"sizes": table.to_dict("index"), **choice._asdict(), "solve": usual}))
        return 0
    shown = table.drop(columns="exact").map(count)
    shown.loc[~table["exact"]] = "<= " + shown.loc[~table["exact"]]
    print(summary_of(problem).title, shown.rename_axis(None).to_string(), sep="\n")
    if not table["exact"].all():
        print("<= marks an upper bound, where S is too large to list.")
    print(f"Smallest LP: {choice.formulation}; {choice.reason}.", f"By default, solve uses {usual}: {why}.", sep="\n")
    return 0


def export(args: Namespace) -> int:
    problem, options = _problem_and_model(args)
    _files.check_destination(args.out, _export.SUFFIXES, inputs_of(problem))
    model = formulations.build(problem, **options)
    _export.export(model, args.out)
    size = f"{model.nvariables():,} variables, {model.nconstraints():,} constraints"
    print(f"wrote LP ({origin_of(model).formulation}) to {args.out}: {size}")
    if not args.out.lower().endswith(".tex"):
        say([f"its objective is the cost times cost_scale = {model.cost_scale.value!r}"])
    return 0


def evaluate(args: Namespace) -> int:
    problem = read_problem(args)
    if args.candidate.lower().endswith(".json") and _stored.FORMAT.encode() in read_bytes(args.candidate)[1][:200]:
        saved = Result.load(args.candidate)
        points = with_site_names(saved, saved.barycenter)
        masses = None
    else:
        rows = read_points(args, args.candidate, problem, args.candidate_mass)
        points = labelled_points(rows, problem)
        masses = rows.mass
    score = _evaluate.evaluate(problem, points, masses, optimum=args.optimum, solver=args.solver)
    facts: dict[str, object] = {"objective": json_value(score.objective)}
    facts["distances"] = {label_text(label): json_value(value) for label, value in score.distances.items()}
    if score.optimum is not None:
        facts |= {"optimum": score.optimum.objective, "status": score.optimum.status}
        facts |= {"excess": json_value(score.excess), "distance_to_optimum": score.distance_to_optimum}
    print(json.dumps(facts) if args.json else summary_of(score).text(None))
    return 0 if score.optimum is None or score.optimum.proven else 1


def solvers(args: Namespace) -> int:
    table = available_solvers()
    lines = [
        f"{row.Index:<11} {row.version if row.available else 'missing; ' + row.install}" for row in table.itertuples()
    ]
    print(json.dumps(table.to_dict("index")) if args.json else "\n".join(lines))
    return 0
