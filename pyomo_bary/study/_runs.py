"""What a study is made of: runs, and the row that each one becomes."""

import hashlib
import inspect
import json
import pickle
import sys
import sysconfig
import threading
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from itertools import product
from numbers import Integral
from types import ModuleType
from typing import TypeVar, cast

import cloudpickle

from .._base._checks import check_count, check_number
from .._choices import COLUMN_GENERATION, FORMULATIONS
from .._reading._measures import cost_of, fingerprint
from .._scores._columns import KEY, Record
from .._transport.costs._cost import FreeSupportCost
from ..errors import InputError
from ..formulations._build import Formulation, Recipe
from ..problem import Problem
from ..sets._support import EXACT, is_restricted
from ..solvers._settings import Settings
from ._configurations import Configuration, several

T = TypeVar("T")
_SEEDS = 10**9  # solvers take seeds of 31 bits
_PACKING = threading.Lock()
_ON_A_SUPPORT = ("auto", "original", "reduced", "hybrid")


@dataclass(frozen=True)
class Conditions:
    """The limits and settings that all runs of a study share. With a ``seed``, repeat r is permuted by seed + r."""

    time_limit: float | None = None
    memory_limit_mb: float | None = None
    max_variables: float | None = None
    atoms: int | None = None
    seed: int | None = None

    def __post_init__(self) -> None:
        for name in ("time_limit", "memory_limit_mb", "max_variables"):
            value = getattr(self, name)
            check_number(name, value)
            object.__setattr__(self, name, None if value in (None, float("inf")) else float(value))
        if self.atoms is not None:
            object.__setattr__(self, "atoms", check_count("atoms", self.atoms))
        if self.seed is not None and not (isinstance(self.seed, Integral) and 0 <= self.seed < _SEEDS):
            raise InputError(f"seed must be a whole number from 0 to {_SEEDS - 1:,}, not {self.seed!r}")


@dataclass(frozen=True)
class Run:
    instance: str
    problem: Problem
    formulation: Formulation
    support: str
    configuration: Configuration
    repeat: int
    conditions: Conditions
    logged: bool = False

    @property
    def seed(self) -> int | None:
        return None if self.conditions.seed is None else int(self.conditions.seed) + self.repeat

    @property
    def settings(self) -> Settings:
        return replace(
            self.configuration.settings, time_limit=self.conditions.time_limit, tee=self.logged, seed=self.seed
        )

    @property
    def recipe(self) -> Recipe:
        return Recipe(self.formulation, self.support, None, cast(int | None, self.conditions.max_variables))

    @property
    def has_its_own_optimum(self) -> bool:
        """Whether this run's model may have a higher optimum than its instance."""
        restricted = is_restricted(self.problem, self.support)
        return callable(self.formulation) or restricted or self.conditions.atoms is not None

    def describe(self) -> Record:
        """Return the part of the row that is known before the run."""
        chosen = self.configuration
        return {
            **{"instance": self.instance, "formulation": self.recipe.name, "support": self.support},
            **{"configuration": chosen.name, "solver": chosen.solver, "method": chosen.method or "default"},
            **{"repeat": self.repeat, "presolve": chosen.presolve, "threads": chosen.threads},
            **asdict(self.conditions),
            "options": json.dumps(dict(chosen.options), sort_keys=True, default=str) if chosen.options else None,
            "seed": self.seed,
        }

    @property
    def key(self) -> tuple[object, ...]:
        return tuple(map(self.describe().get, KEY))

    def __reduce__(self) -> tuple[object, ...]:
        cost = getattr(cost_of(self.problem), "function", None)
        installed = sysconfig.get_path("purelib") in (getattr(inspect.getmodule(cost), "__file__", None) or "")
        functions = self.formulation, None if installed else cost  # an installed cost is pickled by reference
        return _unpacked, (_packed(vars(self), {inspect.getmodule(f) for f in functions if callable(f)}),)

    def fingerprints(self) -> dict[str, str]:
        """Return hashes of the problem's data and the formulation's code, by which a store detects changes."""
        return {"data": fingerprint(self.problem), "code": _code_of(self.formulation)}


def _packed(fields: dict[str, object], modules: set[ModuleType | None]) -> bytes:
    """Pickle a run's fields.

    The user's ``modules`` are pickled by value, since the worker may be unable to import them.
    """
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
    """Return a hash of a formulation function's code, or "" for a built-in formulation."""
    if not callable(formulation):
        return ""
    try:
        source = inspect.getsource(formulation).encode()
    except (OSError, TypeError):
        source = getattr(getattr(formulation, "__code__", None), "co_code", b"")
    return hashlib.sha256(source).hexdigest()


def named_problems(problems: Mapping[T, Problem]) -> dict[str, Problem]:
    if not isinstance(problems, Mapping) or not problems or not all(isinstance(p, Problem) for p in problems.values()):
        raise InputError('problems must map names to Problems, as in {"2012": problem}')
    if len(set(map(str, problems))) < len(problems):
        raise InputError("two instances have the same name")
    return {str(name): problem for name, problem in problems.items()}


def plan_runs(
    problems: Mapping[str, Problem],
    formulations: Sequence[Formulation],
    supports: Sequence[str],
    configurations: Sequence[Configuration],
    repeats: int,
    conditions: Conditions,
) -> list[Run]:
    """Return a run for every combination, with repeats outermost so that drift in the machine's speed favours none."""
    formulations = several(formulations, "formulations")
    supports = several(supports, "supports")
    for name, values, known in (
        ("formulation", [f for f in formulations if not callable(f)], ("auto", COLUMN_GENERATION, *FORMULATIONS)),
        ("support", supports, (*EXACT, "union")),
    ):
        for value in values:
            if not isinstance(value, str) or value not in known:
                raise InputError(f"a study's {name} must be one of {', '.join(known)}, not {value!r}")
    runs = [
        Run(name, problem, formulation, support, configuration, repeat + 1, conditions)
        for repeat, (name, problem), formulation, configuration in product(
            range(check_count("repeats", repeats)), named_problems(problems).items(), formulations, configurations
        )
        for support in (supports if _takes_a_support(formulation, problem) else ["means"])
    ]
    if twice := [key for key, count in Counter(run.key for run in runs).items() if count > 1]:
        raise InputError(f"the run {twice[0]} is listed twice; remove the repeated name, or use repeats")
    return runs


def _takes_a_support(formulation: Formulation, problem: Problem) -> bool:
    """Return whether the formulation takes a support. Column generation does only if the cost needs one."""
    needed = formulation == COLUMN_GENERATION and not isinstance(cost_of(problem), FreeSupportCost)
    return needed or formulation in _ON_A_SUPPORT
