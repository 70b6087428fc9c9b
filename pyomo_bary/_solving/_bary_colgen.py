"""``SolverFactory("bary_colgen")``: ``solve`` in Pyomo's own manner."""

import time

import pyomo.environ as pyo
from pyomo.opt import SolverResults, SolverStatus, TerminationCondition

from .._base._termination import Termination
from .._base._types import Options, Pyomo
from .._choices import DEFAULT_SOLVER
from .._version import __version__
from ..errors import SolverError
from ..formulations._units import objective_scale
from ..solvers._model import import_suffixes, objective_sign
from ..solvers._plugin import CONDITIONS, Plugin, attach_solution
from ._solve import solve

_CONDITIONS = CONDITIONS | {
    Termination.GAP: (TerminationCondition.feasible, SolverStatus.ok),
    Termination.STALLED: (TerminationCondition.feasible, SolverStatus.warning),
    Termination.CONFINED: (TerminationCondition.other, SolverStatus.warning),
}
_STOPS = (Termination.TIME_LIMIT, Termination.INTERRUPTED)
_OWN_OPTIONS = ("time_limit", "gap", "threads", "method", "presolve", "progress", "atoms")


class BaryColgen(Plugin):
    """A Pyomo solver for a model from ``build``, or one that has such models as Blocks.

    ``master`` names the LP solver, as ``solver`` does in ``pyomo_bary.solve``. That function's ``time_limit``, ``gap``,
    ``threads``, ``method``, ``presolve``, ``progress`` and ``atoms`` are options here, and any other option goes to the
    LP solver. After a solve, ``result`` holds the Result or JointResult, or None if there was no plan.
    """

    name = "bary_colgen"
    result: Pyomo = None

    def version(self) -> tuple[int, ...]:
        return tuple(map(int, __version__.split(".")))

    def solve(
        self,
        model: Pyomo,
        tee: bool = False,
        options: Options | None = None,
        load_solutions: bool = True,
        timelimit: float | None = None,
        **others: object,
    ) -> Pyomo:
        named = {name: others.pop(name) for name in ("master", *_OWN_OPTIONS) if name in others}
        chosen: Pyomo = self.chosen_options(options, timelimit, others) | named
        own = {name: chosen.pop(name) for name in _OWN_OPTIONS if name in chosen}
        master = chosen.pop("master", DEFAULT_SOLVER)
        before = [] if load_solutions else [(v, v.value) for v in model.component_data_objects(pyo.Var)]
        duals = [] if load_solutions else list(import_suffixes(model).get("dual", {}).items())
        results = SolverResults()
        results.solver.name = self.name
        start = time.perf_counter()
        self.result = None
        try:
            self.result = solve(model, solver=master, options=chosen, tee=tee, **own)
            termination = self.result.termination
            message = "; ".join(self.result.notes)
        except SolverError as error:
            if error.termination not in _CONDITIONS or error.termination == Termination.ERROR:
                raise
            termination = error.termination
            message = str(error)
        condition, results.solver.status = _CONDITIONS[Termination(termination)]
        lacks_proof = self.result is not None and not self.result.proven and termination not in _STOPS
        results.solver.termination_condition = TerminationCondition.feasible if lacks_proof else condition
        results.solver.termination_message = message or termination
        results.solver.wallclock_time = time.perf_counter() - start
        if self.result is not None:
            self._report(results, model)
            if not load_solutions:
                _unload(results, model, before, duals)
        return results

    def _report(self, results: Pyomo, model: Pyomo) -> None:
        problem = results.problem
        problem.name = model.name
        problem.sense = pyo.minimize if objective_sign(model) > 0 else pyo.maximize
        ends = [objective_scale(model) * value for value in (self.result.model_objective, self.result.model_bound)]
        problem.lower_bound, problem.upper_bound = sorted(ends)


def _unload(
    results: Pyomo, model: Pyomo, before: list[tuple[Pyomo, float | None]], duals: list[tuple[Pyomo, float]]
) -> None:
    """Move the solution from the model into ``results``. The model keeps its new columns, without values."""
    values = [(v, v.value) for v in model.component_data_objects(pyo.Var) if v.value is not None]
    suffix = import_suffixes(model).get("dual", {})
    attach_solution(results, values, list(suffix.items()))
    for variable, value in [*((v, None) for v, _ in values), *before]:
        variable.set_value(value, skip_validation=True)
    suffix.clear()
    suffix.update((row, dual) for row, dual in duals if row.parent_block() is not None)
