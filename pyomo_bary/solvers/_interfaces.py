"""One way to call all three generations of Pyomo's solver objects, which leaves their options unchanged."""

import io
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from pyomo.common.tee import capture_output
from pyomo.contrib.appsi import base as appsi
from pyomo.contrib.solver.common.base import LegacySolverWrapper, SolverBase
from pyomo.solvers.plugins.solvers.persistent_solver import PersistentSolver

from .._base._termination import Termination
from .._base._types import Options, Pyomo
from ..errors import SolverError

_WRAPPERS = ((SolverBase, LegacySolverWrapper), (appsi.Solver, appsi.LegacySolverInterface))


def engine_of(solver: Pyomo) -> Pyomo:
    """Return the solver's native model object, or None if there is none in this process."""
    return getattr(solver, "_solver_model", None)


def own_options(solver: Pyomo) -> dict[str, object]:
    """Return the options that the user has set on the solver object."""
    if isinstance(solver, appsi.Solver):
        return dict(appsi.LegacySolverInterface.options.fget(solver))
    if isinstance(solver, SolverBase):
        return dict(solver.config.solver_options.items())
    return dict(getattr(solver, "options", None) or {})


def with_classic_calls(solver: Pyomo) -> Pyomo:
    """Return the solver with Pyomo's classic interface.

    An object of a newer interface is copied, with its settings, into the wrapper that SolverFactory uses.
    """
    for base, wrapper in _WRAPPERS:
        if isinstance(solver, base) and not isinstance(solver, wrapper):
            name = type(solver).__name__
            try:
                # APPSI's finaliser would free the Gurobi environment that the user's object still needs.
                twin = type(
                    name, (wrapper, type(solver)), {"__del__": lambda _: None} if base is appsi.Solver else {}
                )()
            except TypeError as error:
                raise SolverError(
                    f"can't make a second {name}: {error}; give its name instead", Termination.UNSUPPORTED
                ) from None
            twin.config.set_value(solver.config)
            twin.options = own_options(solver)
            return twin
    return solver


def _reset_options(engine: Pyomo, names: list[str]) -> None:
    """Reset these options of the native model to their defaults. For HiGHS, reset all of them."""
    if hasattr(engine, "resetOptions"):  # HiGHS
        engine.resetOptions()
    for name in names:
        with suppress(KeyError):  # a misspelt one, which was never set
            info = engine.getParamInfo(name) if hasattr(engine, "getParamInfo") else None
            if info:  # Gurobi; the last entry is the default
                engine.setParam(name, info[-1])
            elif hasattr(engine, "resetParam") and name in engine.getParams():  # SCIP
                engine.resetParam(name)


@contextmanager
def unchanged(solver: Pyomo, options: Options) -> Iterator[None]:
    """Undo these options after the block. The object and its native model would keep them for the next solve."""
    before = own_options(solver)
    try:
        yield
    finally:
        if hasattr(solver, "options"):
            for name in options.keys() & own_options(solver).keys():
                del solver.options[name]
            for name, value in before.items():
                solver.options[name] = value
            with capture_output(capture_fd=True):  # Gurobi prints each change of a parameter
                _reset_options(engine_of(solver), [name for name in options if name not in before])


def call(solver: Pyomo, model: Pyomo, options: Options, tee: bool) -> tuple[Pyomo, str]:
    """Solve the model, and return the results, not yet loaded, and the log if there is one."""
    if isinstance(solver, PersistentSolver):
        solver.set_instance(model)
    if not isinstance(solver, appsi.Solver):
        results = solver.solve(model, tee=tee, options=dict(options), load_solutions=False)
        return results, getattr(solver, "_log", None) or ""
    # APPSI writes the log to a logger, and keeps a copy of its settings if a solve fails.
    config = solver.config
    log = io.StringIO()
    logger = logging.Logger("solver")
    logger.addHandler(logging.StreamHandler(log))
    solver.config = config({"solver_output_logger": logger} if "solver_output_logger" in config else {})
    try:
        results = solver.solve(model, tee=tee, options=dict(options), load_solutions=False, timelimit=config.time_limit)
    finally:
        solver.config = config
    return results, log.getvalue()
