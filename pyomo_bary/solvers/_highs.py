"""One HiGHS instance: checked options, columns added in place, a deadline, and Ctrl-C."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import cast

import highspy
import numpy as np
from scipy import sparse

from .._base._clock import Clock
from .._base._signals import deferring_errors
from .._base._termination import Termination
from .._base._types import Bools, Floats, Ints, Options
from ..errors import SolverError
from ._lp import Lp

TOLERANCES = {
    "primal_feasibility_tolerance": 1e-9,
    "dual_feasibility_tolerance": 1e-8,
    "mip_rel_gap": 1e-7,
    "mip_abs_gap": 0.0,
}
INTEGER_TOLERANCES = {
    "mip_feasibility_tolerance": 1e-8,  # this and the next are below the gap that counts as optimal
    "mip_rel_gap": 1e-8,
    "small_matrix_value": 1e-9,  # HiGHS's own default; smaller entries can crash its branch and bound
}
CHOOSE_THE_METHOD = {"solver", "simplex_strategy", "simplex_iteration_limit", "ipm_iteration_limit"}
_TERMINATIONS = {
    "kOptimal": Termination.OPTIMAL,
    "kModelEmpty": Termination.OPTIMAL,
    "kInfeasible": Termination.INFEASIBLE,
    "kUnbounded": Termination.UNBOUNDED,
    "kUnboundedOrInfeasible": Termination.INFEASIBLE,
    "kTimeLimit": Termination.TIME_LIMIT,
    "kIterationLimit": Termination.LIMIT,
    "kSolutionLimit": Termination.LIMIT,
    "kObjectiveBound": Termination.LIMIT,
    "kObjectiveTarget": Termination.LIMIT,
    "kMemoryLimit": Termination.LIMIT,
    "kUnknown": Termination.LIMIT,
}


@dataclass(frozen=True)
class Answer:
    """The result of solving an LP in arrays. ``raw`` is the solver's own wording of ``termination``."""

    termination: Termination
    raw: str
    iterations: int | None
    x: Floats | None = None  # only if feasible
    duals: Floats | None = None
    bound: float = -np.inf  # the dual bound of a MILP
    nodes: int | None = None
    taken_over: bool = False  # whether it comes from HiGHS as a fallback for the requested solver


def total_iterations(first: int | None, second: int | None) -> int | None:
    """Return the sum, or None if a solver did not tell its count."""
    return None if first is None or second is None else first + second


def set_options(highs: highspy.Highs, options: Options) -> None:
    """Set the options, and raise SolverError for a bad one, which HiGHS reports only in its return value."""
    for name, value in options.items():
        try:
            accepted = highs.setOptionValue(name, value) == highspy.HighsStatus.kOk
        except TypeError:
            accepted = False
        if not accepted:
            raise SolverError(f"HiGHS does not accept the option {name}={value!r}", Termination.UNSUPPORTED)


def quiet_highs() -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


@contextmanager
def own_thread_pool(needed: bool) -> Iterator[None]:
    """Reset HiGHS's thread pool before and after the block, if ``needed``.

    HiGHS keeps one pool for the process, and fails a run that asks for another number of threads.
    """
    if needed:
        highspy.Highs.resetGlobalScheduler(True)
    try:
        yield
    finally:
        if needed:
            highspy.Highs.resetGlobalScheduler(True)


class Session:
    """A HiGHS instance that holds one LP or MILP, which can be changed and solved again."""

    def __init__(self, lp: Lp, options: Options, clock: Clock, tee: bool = False) -> None:
        self.highs = quiet_highs()
        self.clock = clock
        self.mip = bool(lp.integer.any())
        set_options(self.highs, {"small_matrix_value": 1e-12, **TOLERANCES, "output_flag": tee, **options})
        self._own_limit = float(cast(float, options.get("time_limit", np.inf)))
        rows, columns = lp.matrix.shape
        status = self.highs.passModel(
            columns,
            rows,
            lp.matrix.nnz,
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMinimize),
            lp.constant,
            lp.cost,
            lp.low,
            lp.high,
            lp.row_low,
            lp.row_high,
            lp.matrix.indptr.astype(np.int32),
            lp.matrix.indices.astype(np.int32),
            lp.matrix.data,
            lp.integer.astype(np.int32),
        )
        if status == highspy.HighsStatus.kError:
            raise SolverError(
                "HiGHS refused the model's numbers; look for infinite bounds on the wrong side, and for costs or "
                "coefficients that are 1e15 times the others or more"
            )
        self._threads = "threads" in options

    def add_rows(self, low: Floats, high: Floats) -> None:
        """Add empty rows with these bounds, for new columns to fill."""
        nowhere = np.zeros(0, np.int32)
        self.highs.addRows(len(low), low, high, 0, np.zeros(len(low), np.int32), nowhere, np.zeros(0))

    def add_columns(self, cost: Floats, matrix: sparse.csc_array, low: Floats, high: Floats) -> None:
        count = len(cost)
        self.highs.addCols(
            count,
            cost,
            low,
            high,
            matrix.nnz,
            matrix.indptr[:-1].astype(np.int32),
            matrix.indices.astype(np.int32),
            matrix.data,
        )

    def start_from(self, basic: Bools, at_high: Bools) -> None:
        """Start the simplex method with these columns basic. HiGHS drops dependent ones, and fills up with slacks."""
        status = highspy.HighsBasisStatus
        choices = np.array([status.kLower, status.kUpper, status.kBasic], object)
        basis = highspy.HighsBasis()
        basis.col_status = choices[np.where(basic, 2, at_high)].tolist()
        basis.row_status = [status.kLower] * self.highs.getNumRow()
        basis.alien = True
        self.highs.setBasis(basis)

    def set_row_bounds(self, rows: Ints, low: Floats, high: Floats) -> None:
        for bounds in zip(rows.tolist(), low.tolist(), high.tolist(), strict=True):
            self.highs.changeRowBounds(*bounds)

    def set_costs(self, cost: Floats) -> None:
        self.highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)

    def drop_columns(self, columns: Ints) -> None:
        self.highs.deleteCols(len(columns), columns.astype(np.int32))

    def run(self, clock: Clock | None = None) -> Answer:
        """Solve within the time left on the clock and under the ``time_limit`` option, which all runs share."""
        clock = clock or self.clock
        highs = self.highs
        spent = 0.0 if self.mip else highs.getRunTime()  # HiGHS counts an LP's limit over all runs, a MILP's for each
        highs.setOptionValue("time_limit", spent + min(self._own_limit, clock.remaining))
        start = time.perf_counter()
        self._run_interruptibly(clock)
        self._own_limit = max(0.0, self._own_limit - (time.perf_counter() - start))
        status = highs.getModelStatus()
        info = highs.getInfo()
        counts = (info.simplex_iteration_count, info.ipm_iteration_count, info.crossover_iteration_count)
        termination = (
            Termination.INTERRUPTED
            if status.name == "kInterrupt"
            else _TERMINATIONS.get(status.name, Termination.ERROR)
        )
        answer = Answer(termination, highs.modelStatusToString(status), sum(max(0, count) for count in counts))
        if self.mip and info.valid:
            answer = replace(answer, bound=self._mip_bound(termination), nodes=max(0, info.mip_node_count))
        if termination != Termination.OPTIMAL and info.primal_solution_status != highspy.kSolutionStatusFeasible:
            return answer
        solution = highs.getSolution()
        duals = np.array(solution.row_dual) if solution.dual_valid and not self.mip else None
        return replace(answer, x=np.array(solution.col_value), duals=duals)

    def _mip_bound(self, termination: Termination) -> float:
        """Return the dual bound. HiGHS may report an outdated one when it proves the optimum within its gap."""
        info = self.highs.getInfo()
        if termination != Termination.OPTIMAL:
            return float(info.mip_dual_bound)
        value = info.objective_function_value
        relative, absolute = (self.highs.getOptionValue(name)[1] for name in ("mip_rel_gap", "mip_abs_gap"))
        return float(max(info.mip_dual_bound, value - max(relative * abs(value), absolute)))

    def _run_interruptibly(self, clock: Clock) -> None:
        """Run HiGHS so that Ctrl-C, or a signal handler that raises, stops it.

        Python runs signal handlers only inside the callback.
        """

        def check(event: highspy.highs.HighsCallbackEvent) -> None:
            event.interrupt(clock.interrupted or bool(raised))

        hooks = (self.highs.cbSimplexInterrupt, self.highs.cbIpmInterrupt, self.highs.cbMipInterrupt)
        with clock.catching_interrupt(), deferring_errors() as raised, own_thread_pool(self._threads):
            for hook in hooks:
                hook.subscribe(check)
            try:
                self.highs.run()
            finally:
                for hook in hooks:
                    hook.clear()
