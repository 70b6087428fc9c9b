"""What a study is made of: runs, and the row that each one becomes."""

import hashlib
import inspect
import json
import pickle
import sys
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import product
from numbers import Integral
from typing import Any

import cloudpickle

from .._solve import COLUMN_GENERATION
from ..errors import InputError
from ..problem import Problem
from ..sets._index import FORMULATIONS
from ..sets._support import EXACT
from ..solvers._settings import Settings, check_number

KEY = ("instance", "formulation", "support", "solver", "method", "repeat")
SETTINGS = ("presolve", "threads", "time_limit", "memory_limit_mb", "max_variables", "options")
SECONDS = tuple(f"{part}_seconds" for part in ("sets", "build", "handoff", "solver", "other", "total"))
SIZES = ("variables", "constraints", "nonzeros")
REALS = ("objective", "lower_bound", "gap", *SECONDS, "peak_memory_mb", "time_limit", "memory_limit_mb")
COUNTS = (*SIZES, "iterations", "max_variables")
COLUMNS = (
    *KEY, "status", "objective", "lower_bound", "gap", "disagrees", *SIZES, *SECONDS, "iterations", "peak_memory_mb",
    *SETTINGS, "solver_version", "pyomo_version", "package_version", "python_version", "message",
)  # fmt: skip
PRESETS = {"paper": {"methods": ["primal"], "presolve": False, "threads": 1}}
_PACKING = threading.Lock()
_ON_A_SUPPORT = ("auto", "original", "reduced", "hybrid")


@dataclass(frozen=True)
class Run:
    instance: str
    problem: Problem
    formulation: Any
    support: str
    solver: str
    method: str | None
    repeat: int
    presolve: bool | None = None
    threads: int = 1
    time_limit: float | None = None
    memory_limit_mb: float | None = None
    max_variables: int | None = None
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        return Settings(self.solver, self.method, self.presolve, self.threads, self.time_limit, self.options)

    def describe(self) -> dict[str, Any]:
        """The part of the row that is known beforehand."""
        row = {name: getattr(self, name) for name in (*KEY, *SETTINGS)}
        name = getattr(self.formulation, "__name__", "custom") if callable(self.formulation) else self.formulation
        options = json.dumps(dict(self.options), sort_keys=True, default=str) if self.options else None
        return row | {"formulation": name, "method": self.method or "default", "options": options}

    @property
    def key(self) -> tuple[Any, ...]:
        return tuple(map(self.describe().get, KEY))

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (
            _packed(vars(self), inspect.getmodule(self.formulation) if callable(self.formulation) else None),
        )

    def fingerprints(self) -> dict[str, str]:
        return {"data": self.problem._fingerprint, "code": _code_of(self.formulation)}


def _packed(fields: dict[str, Any], module: Any) -> bytes:
    """The user's own formulation goes by value, since the process that runs it may be unable to import it."""
    with _PACKING:
        name = getattr(module, "__name__", None)
        own = name in sys.modules and name not in ("functools", *cloudpickle.list_registry_pickle_by_value())
        if own:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(fields)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"a formulation or an option can't be sent to another process: {error}") from None
        finally:
            if own:
                cloudpickle.unregister_pickle_by_value(module)


def _unpacked(data: bytes) -> Run:
    return Run(**pickle.loads(data))


def _code_of(formulation: Any) -> str:
    if not callable(formulation):
        return ""
    try:
        source = inspect.getsource(formulation).encode()
    except (OSError, TypeError):
        source = getattr(getattr(formulation, "__code__", None), "co_code", b"")
    return hashlib.sha256(source).hexdigest()


def _several(value: Any, what: str) -> list[Any]:
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not values:
        raise InputError(f"{what} is empty")
    return values


def check_count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 1:
        raise InputError(f"{name} must be a whole number, 1 or more, not {value!r}")
    return int(value)


def named_problems(problems: Any) -> dict[str, Problem]:
    if not isinstance(problems, Mapping) or not problems or not all(isinstance(p, Problem) for p in problems.values()):
        raise InputError('problems must map names to Problems, as in {"2012": problem}')
    if len(set(map(str, problems))) < len(problems):
        raise InputError("two instances have the same name")
    return {str(name): problem for name, problem in problems.items()}


def plan_runs(
    problems: Any, formulations: Any, solvers: Any, supports: Any, methods: Any, repeats: int,
    options: Mapping[str, Mapping[str, Any]] | None, **settings: Any,
) -> list[Run]:  # fmt: skip
    """The full product, with repeats outermost so that a drift in the machine's speed favours nobody."""
    formulations, solvers = _several(formulations, "formulations"), _several(solvers, "solvers")
    supports, methods = _several(supports, "supports"), _several(methods, "methods")
    for name, values, known in (
        ("formulation", [f for f in formulations if not callable(f)], ("auto", COLUMN_GENERATION, *FORMULATIONS)),
        ("support", supports, (*EXACT, "union")),
    ):
        for value in values:
            if not isinstance(value, str) or value not in known:
                raise InputError(f"a study's {name} must be one of {', '.join(known)}, not {value!r}")
    if not all(isinstance(solver, str) for solver in solvers):
        raise InputError("a study takes solvers by name, since each run makes its own in a fresh process")
    options = options or {}
    if not isinstance(options, Mapping) or not set(options) <= set(solvers):
        raise InputError(f"a study's options go by solver, as in {{{solvers[0]!r}: {{...}}}}, not {options!r}")
    for name in ("time_limit", "memory_limit_mb", "max_variables"):
        check_number(name, settings[name])
        settings[name] = None if settings[name] in (None, float("inf")) else float(settings[name])
    settings["threads"] = check_count("threads", settings["threads"])
    runs = [
        Run(name, problem, formulation, support, solver, None if method == "default" else method, repeat + 1,
            options=options.get(solver, {}), **settings)
        for repeat, (name, problem), formulation, solver, method in product(
            range(check_count("repeats", repeats)), named_problems(problems).items(), formulations, solvers, methods
        )
        for support in (supports if formulation in _ON_A_SUPPORT else ["means"])
    ]  # fmt: skip
    seen = set()
    for run in runs:
        if (key := run.key) in seen:
            raise InputError(f"the run {key} is listed twice; remove the repeated name, or use repeats")
        seen.add(key)
        _ = run.settings  # checks them
    return runs
