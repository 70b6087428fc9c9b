"""A study's solver settings: named ones, which are tried before the first run, or every solver with every method."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, TypeVar, cast

import pyomo.environ as pyo

from .._base._checks import check_count
from .._base._clock import Clock
from .._base._labels import listing
from .._base._termination import Termination
from .._base._types import Options
from .._choices import DEFAULT_SOLVER
from .._scores._columns import usual_name
from ..errors import InputError, InputWarning, SolverError
from ..solvers._run import run
from ..solvers._settings import Settings

T = TypeVar("T")
_KEYS = ("solver", "method", "presolve", "threads", "options", "optional")


@dataclass(frozen=True)
class Configuration:
    name: str = DEFAULT_SOLVER
    solver: str = DEFAULT_SOLVER
    method: str | None = None
    presolve: bool | None = None
    threads: int = 1
    options: Options = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.solver, str):
            raise InputError("a study takes solvers by name, since each run makes its own in a fresh process")
        object.__setattr__(self, "method", None if self.method == "default" else self.method)
        object.__setattr__(self, "threads", check_count("threads", self.threads))
        _ = self.settings  # Settings validates the other fields

    @property
    def settings(self) -> Settings:
        return Settings(self.solver, self.method, self.presolve, self.threads, None, self.options)


PRESETS = {"paper": Configuration(method="primal", presolve=False)}


def several(value: Sequence[T], what: str) -> list[T]:
    """Return one value or several as a list, which must not be empty."""
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [cast(T, value)]
    if not values:
        raise InputError(f"{what} is empty")
    return values


def crossed(
    usual: Configuration,
    solvers: Sequence[str],
    methods: Sequence[str | None] | None,
    options: Mapping[str, Options] | None,
) -> list[Configuration]:
    """Return a configuration for each pair of a solver and a method.

    They are not tested first: a solver that is missing, or lacks a method, is one of the study's findings.
    """
    pairs = product(several(solvers, "solvers"), [usual.method] if methods is None else several(methods, "methods"))
    found = [replace(usual, solver=solver, method=method) for solver, method in pairs]
    options = options or {}
    if not isinstance(options, Mapping) or not set(options) <= {each.solver for each in found}:
        raise InputError(f"a study's options go by solver, as in {{{found[0].solver!r}: {{...}}}}, not {options!r}")
    return [replace(c, name=usual_name(c.solver, c.method), options=options.get(c.solver, {})) for c in found]


def named(usual: Configuration, given: Mapping[str, Mapping[str, Any]], here: bool) -> list[Configuration]:
    """Return the user's named configurations, after testing each on a tiny LP.

    ``here`` says that the runs are local. Only then is a missing solver an error, or left out if it is optional.
    """
    if not isinstance(given, Mapping) or not given or not all(isinstance(entry, Mapping) for entry in given.values()):
        raise InputError('configurations must map names to settings, as in {"ipm": {"method": "barrier"}}')
    found = []
    for name, entry in given.items():
        try:
            if unknown := [key for key in entry if key not in _KEYS]:
                raise InputError(f"unknown key {listing(unknown)}; the keys are {', '.join(_KEYS)}")
            found.append(replace(usual, name=str(name), **{key: entry[key] for key in entry if key != "optional"}))
            _test_solve(found[-1].settings)
        except (InputError, SolverError) as error:
            missing = (
                getattr(error, "termination", None) == Termination.UNAVAILABLE and found[-1].solver in pyo.SolverFactory
            )
            if not missing or (here and not entry.get("optional")):
                raise InputError(f"configuration {name!r}: {error}") from None
            if here:
                warnings.warn(f"left out configuration {found.pop().name!r}: {error}", InputWarning, stacklevel=3)
    if not found:
        raise InputError("none of the configurations has its solver installed")
    return found


def _test_solve(settings: Settings) -> None:
    """Solve a tiny LP with these settings, since most solvers reject an unknown option only when they get a model."""
    settings.create()
    m = pyo.ConcreteModel()
    m.x = pyo.Var([1, 2], domain=pyo.NonNegativeReals)
    m.row = pyo.Constraint(expr=m.x[1] + m.x[2] >= 1)
    m.cost = pyo.Objective(expr=m.x[1] + 2 * m.x[2])
    try:
        outcome = run(m, settings, Clock(), [])
        if outcome.failed:
            raise outcome.error(settings.name)
    except SolverError as error:
        if error.termination not in (
            Termination.LIMIT,
            Termination.TIME_LIMIT,
        ):  # hitting the user's own limit is not a fault
            raise
