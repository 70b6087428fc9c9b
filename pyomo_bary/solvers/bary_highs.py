"""``SolverFactory("bary_highs")``: any linear ConcreteModel, handed to HiGHS in bulk."""

import time

import numpy as np
import pyomo.environ as pyo
from pyomo.opt import SolverFactory, SolverResults

from .._base._clock import Clock
from .._base._deadline import Overdue, within
from .._base._termination import Termination
from .._base._threads import COLLECTOR_PAUSED
from .._base._types import Floats, Options, Pyomo
from ..errors import SolverError
from . import _sifting
from ._highs import CHOOSE_THE_METHOD, Answer, Session, quiet_highs
from ._lp import Lp
from ._matrix import Extracted, extract, load_solution, reduced_costs, whole_values
from ._plugin import CONDITIONS, Plugin, attach_solution

__all__ = ["BaryHighs"]


@SolverFactory.register("bary_highs", doc="HiGHS through highspy, with bulk hand-off and sifting")
class BaryHighs(Plugin):
    """A Pyomo solver for linear models on HiGHS. It takes HiGHS's options, and ``sifting=True`` or ``False``.

    By default a wide LP is sifted, unless an option chooses the method. Values are loaded only from a feasible
    solution, with the Suffixes ``dual`` and ``rc`` if the model has them.
    """

    name = "bary_highs"

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in quiet_highs().version().split("."))

    def solve(
        self,
        model: Pyomo,
        tee: bool = False,
        options: Options | None = None,
        load_solutions: bool = True,
        timelimit: float | None = None,
        logfile: str | None = None,
        **others: object,
    ) -> Pyomo:
        chosen = self.chosen_options(options, timelimit, others)
        if logfile is not None:
            chosen |= {"output_flag": True, "log_to_console": bool(tee), "log_file": str(logfile)}
        limit = chosen.get("time_limit")
        clock = Clock(limit if isinstance(limit, int | float) and limit >= 0 else None)
        with COLLECTOR_PAUSED:
            try:
                found = within(clock, lambda: extract(model))
            except Overdue:
                return _status_results(Answer(Termination.TIME_LIMIT, "Time limit reached", 0), 0.0)
            start = time.perf_counter()
            answer = solve_lp(found.lp, chosen, bool(tee), clock)
            results = _results(found, answer, time.perf_counter() - start)
            if answer.x is not None and load_solutions:
                load_solution(model, found, answer.x, answer.duals)
            elif answer.x is not None:
                _attach_solution(results, found, answer.x, answer.duals)
        return results


def solve_lp(lp: Lp, options: dict[str, object], tee: bool, clock: Clock) -> Answer:
    """Solve an LP or MILP in arrays with HiGHS, by sifting where that applies. Remove ``sifting`` from ``options``."""
    sifting = options.pop("sifting", None)
    fixed = lp.integer.any() or bool(CHOOSE_THE_METHOD & options.keys())
    if sifting not in (None, True, False) or (sifting and fixed):
        raise SolverError(
            "sifting is True or False, and True only for an LP with no method chosen", Termination.UNSUPPORTED
        )
    if not len(lp.cost):
        feasible = bool(((lp.row_low <= 1e-9) & (lp.row_high >= -1e-9)).all())
        return (
            Answer(Termination.OPTIMAL, "Empty", 0, lp.cost, np.zeros(len(lp.row_low)))
            if feasible
            else Answer(Termination.INFEASIBLE, "Empty", 0)
        )
    with clock.catching_interrupt():
        wide = sifting or (sifting is None and not fixed and _sifting.is_wide(lp))
        answer = _sifting.sift(lp, options, clock, tee) if wide else None
        if answer is None:
            answer = Session(lp, options, clock, tee).run()
        if (answer.termination == Termination.INFEASIBLE or answer.raw == "Unknown") and not lp.integer.any():
            # Presolve can be misled by tiny masses, and the dual simplex method can give up. Retry without them.
            primal = {"simplex_strategy": 4} if answer.raw == "Unknown" else {}
            second = Session(lp, {"presolve": "off", **primal, **options}, clock, tee).run()
            answer = (
                second
                if second.termination
                in (Termination.OPTIMAL, Termination.INFEASIBLE, Termination.UNBOUNDED, Termination.INTERRUPTED)
                else answer
            )
    return answer


def _status_results(answer: Answer, seconds: float) -> Pyomo:
    """Return Pyomo's SolverResults with only the solver's status and statistics."""
    results = SolverResults()
    solver = results.solver
    solver.name = "bary_highs"
    solver.termination_message = answer.raw
    solver.wallclock_time = seconds
    solver.termination_condition, solver.status = CONDITIONS[answer.termination]
    solver.statistics.black_box.number_of_iterations = answer.iterations
    solver.statistics.branch_and_bound.number_of_created_subproblems = answer.nodes
    return results


def _results(found: Extracted, answer: Answer, seconds: float) -> Pyomo:
    """Return Pyomo's SolverResults with the status, the problem's size and the bounds on its objective."""
    results = _status_results(answer, seconds)
    lp = found.lp
    problem = results.problem
    problem.number_of_constraints, problem.number_of_variables = lp.matrix.shape
    problem.number_of_nonzeros = lp.matrix.nnz
    problem.sense = pyo.minimize if found.sign > 0 else pyo.maximize
    if answer.x is not None:
        value = found.sign * (float(lp.cost @ answer.x) + lp.constant)
        proven = answer.termination == Termination.OPTIMAL and not lp.integer.any()
        problem.lower_bound, problem.upper_bound = sorted([value, value if proven else found.sign * answer.bound])
    return results


def _attach_solution(results: Pyomo, found: Extracted, x: Floats, duals: Floats | None) -> None:
    """Store the solution in ``results``, for ``model.solutions.load_from(results)``."""
    values = list(zip(found.variables, whole_values(found, x), strict=True))
    if duals is None:
        attach_solution(results, values, [])
    else:
        of_rows = list(zip(found.constraints, (found.sign * duals).tolist(), strict=True))
        attach_solution(results, values, of_rows, reduced_costs(found, duals))
