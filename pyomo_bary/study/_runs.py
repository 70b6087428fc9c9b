"""What a study is made of: runs, and the row that each one becomes."""

import hashlib
import inspect
import json
import pickle
import sys
import threading
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field
from itertools import product
from types import ModuleType
from typing import NamedTuple, TypeVar, cast

import cloudpickle

from .._base._checks import check_count, check_number
from .._base._types import Options
from .._reading._measures import cost_of, fingerprint
from .._scores._columns import KEY, SETTINGS, Record
from ..errors import InputError
from ..formulations._build import Formulation, Recipe
from ..problem import Problem
from ..sets._index import COLUMN_GENERATION, FORMULATIONS
from ..sets._support import EXACT
from ..solvers._settings import Settings

T = TypeVar("T")
_PACKING = threading.Lock()
_ON_A_SUPPORT = ("auto", "original", "reduced", "hybrid")


class Preset(NamedTuple):
    method: str | None = None
    presolve: bool | None = None


PRESETS = {"paper": Preset("primal", False)}


@dataclass(frozen=True)
class Conditions:
    """What all runs of a study share."""

    presolve: bool | None = None
    threads: int = 1
    time_limit: float | None = None
    memory_limit_mb: float | None = None
    max_variables: int | None = None


@dataclass(frozen=True)
class Run:
    instance: str
    problem: Problem
    formulation: Formulation
    support: str
    solver: str
    method: str | None
    repeat: int
    presolve: bool | None = None
    threads: int = 1
    time_limit: float | None = None
    memory_limit_mb: float | None = None
    max_variables: int | None = None
    options: Options = field(default_factory=dict)

    @property
    def settings(self) -> Settings:
        return Settings(self.solver, self.method, self.presolve, self.threads, self.time_limit, self.options)

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.formulation, self.support, None, self.max_variables)

    def describe(self) -> Record:
        """The part of the row that is known beforehand."""
        row = {name: getattr(self, name) for name in (*KEY, *SETTINGS)}
        options = json.dumps(dict(self.options), sort_keys=True, default=str) if self.options else None
        return row | {"formulation": self.recipe.name, "method": self.method or "default", "options": options}

    @property
    def key(self) -> tuple[object, ...]:
        return tuple(map(self.describe().get, KEY))

    def __reduce__(self) -> tuple[object, ...]:
        functions = self.formulation, getattr(cost_of(self.problem), "function", None)
        return _unpacked, (_packed(vars(self), {inspect.getmodule(f) for f in functions if callable(f)}),)

    def fingerprints(self) -> dict[str, str]:
        return {"data": fingerprint(self.problem), "code": _code_of(self.formulation)}


def _packed(fields: dict[str, object], modules: set[ModuleType | None]) -> bytes:
    """The user's own formulation or cost goes by value, since the process that runs it may be unable to import it."""
    with _PACKING:
        done = ("functools", *cloudpickle.list_registry_pickle_by_value())
        own = [module for module in modules if module and module.__name__ in sys.modules.keys() - done]
        for module in own:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(fields)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"a formulation, a cost or an option can't be sent to another process: {error}") from None
        finally:
            for module in own:
                cloudpickle.unregister_pickle_by_value(module)


def _unpacked(data: bytes) -> Run:
    return Run(**pickle.loads(data))


def _code_of(formulation: Formulation) -> str:
    if not callable(formulation):
        return ""
    try:
        source = inspect.getsource(formulation).encode()
    except (OSError, TypeError):
        source = getattr(getattr(formulation, "__code__", None), "co_code", b"")
    return hashlib.sha256(source).hexdigest()


def _several(value: Sequence[T], what: str) -> list[T]:
    values = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [cast(T, value)]
    if not values:
        raise InputError(f"{what} is empty")
    return values


def named_problems(problems: Mapping[T, Problem]) -> dict[str, Problem]:
    if not isinstance(problems, Mapping) or not problems or not all(isinstance(p, Problem) for p in problems.values()):
        raise InputError('problems must map names to Problems, as in {"2012": problem}')
    if len(set(map(str, problems))) < len(problems):
        raise InputError("two instances have the same name")
    return {str(name): problem for name, problem in problems.items()}


def plan_runs(
    problems: Mapping[str, Problem],
    formulations: Sequence[Formulation],
    solvers: Sequence[str],
    supports: Sequence[str],
    methods: Sequence[str | None],
    repeats: int,
    options: Mapping[str, Options] | None,
    conditions: Conditions,
) -> list[Run]:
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
    settings = asdict(conditions)
    for name in ("time_limit", "memory_limit_mb", "max_variables"):
        check_number(name, settings[name])
        settings[name] = None if settings[name] in (None, float("inf")) else float(settings[name])
    settings["threads"] = check_count("threads", settings["threads"])
    runs = [
        Run(
            name,
            problem,
            formulation,
            support,
            solver,
            None if method == "default" else method,
            repeat + 1,
            options=options.get(solver, {}),
            **settings,
        )
        for repeat, (name, problem), formulation, solver, method in product(
            range(check_count("repeats", repeats)), named_problems(problems).items(), formulations, solvers, methods
        )
        for support in (supports if formulation in _ON_A_SUPPORT else ["means"])
    ]
    seen = set()
    for run in runs:
        if (key := run.key) in seen:
            raise InputError(f"the run {key} is listed twice; remove the repeated name, or use repeats")
        seen.add(key)
        _ = run.settings  # checks them
    return runs
