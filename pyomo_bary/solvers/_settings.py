"""Settings that mean the same for every solver."""

import math
from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Protocol, cast

import pyomo.environ as pyo

from .._base._checks import check_number
from .._base._termination import Termination
from .._base._threads import available_threads
from .._base._types import Options, Pyomo
from .._choices import DEFAULT_SOLVER, METHODS
from ..errors import InputError, SolverError
from ._dialects import DIALECTS, INSTALL
from ._highs import quiet_highs, set_options
from ._interfaces import own_options, with_classic_calls
from ._process_state import PYOMO_LOCK, PYOMO_SILENCED
from .bary_highs import BaryHighs


class Solver(Protocol):
    """Any of Pyomo's solver objects."""

    def solve(self, model: Pyomo, /) -> Pyomo: ...


SolverLike = str | Solver


@dataclass(frozen=True)
class Settings:
    """A solver and how to run it. ``options`` are the solver's own, and override the other fields."""

    solver: SolverLike = DEFAULT_SOLVER
    method: str | None = None
    presolve: bool | None = None
    threads: int | None = None
    time_limit: float | None = None
    options: Options = field(default_factory=dict)
    tee: bool = False
    seed: int | None = None  # if given, the rows and columns are permuted at random with this seed

    def __post_init__(self) -> None:
        if not isinstance(self.solver, str) and not hasattr(self.solver, "solve"):
            raise InputError(f"solver must be a SolverFactory name or a solver object, not {self.solver!r}")
        if self.method not in (None, *METHODS):
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
        if self.presolve not in (None, True, False):
            raise InputError(f"presolve must be True, False or None, not {self.presolve!r}")
        if self.threads is not None and not (isinstance(self.threads, Integral) and self.threads >= 1):
            raise InputError(f"threads must be a whole number, 1 or more, not {self.threads!r}")
        if not isinstance(self.options, Mapping):
            raise InputError(f"options must be a mapping of the solver's own options, not {self.options!r}")
        check_number("time_limit", self.time_limit)
        object.__setattr__(self, "tee", bool(self.tee))

    @property
    def name(self) -> str:
        if isinstance(self.solver, str):
            return self.solver
        name = getattr(self.solver, "name", None)
        classes = (c.__name__ for c in type(self.solver).__mro__ if not c.__name__.startswith("LegacySolver"))
        return name if isinstance(name, str) and name else next(classes)

    @property
    def family(self) -> str | None:
        """The solver's key in ``DIALECTS``, or None for a solver that the package doesn't know."""
        classes = "" if isinstance(self.solver, str) else " ".join(c.__name__ for c in type(self.solver).__mro__)
        return next((family for family in DIALECTS if family in f"{self.name} {classes}".lower()), None)

    @property
    def tolerance(self) -> float:
        """The relative gap that counts as optimal. CBC writes only eight digits."""
        return 1e-6 if self.family == "cbc" else 1e-7

    @property
    def thread_count(self) -> int:
        """How many threads the package's own methods may use."""
        return self.threads or available_threads()

    @property
    def is_default(self) -> bool:
        """Whether no solver, method or option was chosen. One that was must get to do the work."""
        return isinstance(self.create(), BaryHighs) and not (self.method or self.options)

    @property
    def gives_duals(self) -> bool:
        return self.family is None or DIALECTS[self.family].duals

    @property
    def dual_tolerance(self) -> float:
        """The dual feasibility tolerance that the user's options set, or 0 if they set none."""
        names = DIALECTS[self.family].tolerances[-1:] if self.family else ()
        given = {**own_options(self.solver), **self.options}
        return max((float(cast(float, given[name])) for name in names if name in given), default=0.0)

    def tightened(self) -> "Settings":
        """Return the settings with the package's tolerances in place of any that the user set."""
        if self.family is None:
            return self
        dialect = DIALECTS[self.family]
        usual = {**dialect.defaults, **dialect.integer}
        given = own_options(self.solver).keys() | self.options.keys()
        return replace(self, options={**self.options, **{k: usual[k] for k in dialect.tolerances if k in given}})

    def for_integers(self, gap: float | None) -> "Settings":
        """Return the settings for a model with integer variables, which may stop at this relative gap."""
        if self.family is None:
            if gap is not None:
                raise SolverError(
                    f"can't set gap for {self.name!r}; pass its own option in options=", Termination.UNSUPPORTED
                )
            return self
        dialect = DIALECTS[self.family]
        own = own_options(self.solver)
        chosen = {name: value for name, value in dialect.integer.items() if name not in own}
        if gap is not None:
            chosen[dialect.gap] = float(gap)
        return replace(self, options={**chosen, **self.options})

    def create(self) -> Pyomo:
        """Return a solver object, or raise SolverError if the solver is not available.

        A name gives a new object for each solve, since some solvers remember their options.
        """
        with nullcontext() if self.name == DEFAULT_SOLVER else PYOMO_LOCK, PYOMO_SILENCED:
            solver = pyo.SolverFactory(self.solver) if isinstance(self.solver, str) else with_classic_calls(self.solver)
            try:
                present = bool(solver.available(exception_flag=False))
            except (TypeError, AttributeError):  # an interface that lacks the argument, or the method
                present = not hasattr(solver, "available") or bool(solver.available())
        if not present:
            known = self.name in pyo.SolverFactory
            way = INSTALL[self.family] if self.family and known else "`pyomo-bary solvers` lists those that are"
            raise SolverError(f"solver {self.name!r} is not available; {way}", Termination.UNAVAILABLE)
        return solver

    def native(self, seconds: float = math.inf) -> dict[str, object]:
        """Return the settings as the solver's own options, with ``seconds`` as what is left of the time limit."""
        dialect = DIALECTS.get(self.family or "")
        if dialect is None:
            for name in ("method", "presolve", "threads", "time_limit"):
                if getattr(self, name) is not None:
                    raise SolverError(
                        f"can't set {name} for {self.name!r}; pass its own option in options=", Termination.UNSUPPORTED
                    )
            return dict(self.options)
        if self.method and self.method not in dialect.methods:
            raise SolverError(
                f'{self.name} has no {self.method} method through Pyomo; use "primal" or "dual"',
                Termination.UNSUPPORTED,
            )
        if dialect.threads is None and self.threads not in (None, 1):
            raise SolverError(f"{self.name} runs on one thread only; leave out threads", Termination.UNSUPPORTED)
        chosen = {**dialect.methods.get(self.method or "", {})}
        if self.presolve is not None:
            chosen |= dialect.presolve[bool(self.presolve)]
        if self.threads is not None and dialect.threads:
            chosen[dialect.threads] = int(self.threads)
        if seconds < 1e6:
            chosen[dialect.time_limit] = max(1, math.ceil(seconds)) if self.family == "glpk" else max(seconds, 1e-3)
        if self.family == "highs":
            set_options(
                quiet_highs(), {k: v for k, v in self.options.items() if (k, self.name) != ("sifting", DEFAULT_SOLVER)}
            )
        own = own_options(self.solver)
        defaults = {name: value for name, value in dialect.defaults.items() if name not in own}
        return {**defaults, **own, **chosen, **self.options}
