"""What the package's solvers share in order to act as Pyomo's own do."""

from collections.abc import Mapping, Sequence

from pyomo.common.collections import Bunch
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import Solution, SolutionStatus, SolverStatus, TerminationCondition

from .._base._termination import Termination
from .._base._types import Options, Pyomo

CONDITIONS = {
    Termination.OPTIMAL: (TerminationCondition.optimal, SolverStatus.ok),
    Termination.INFEASIBLE: (TerminationCondition.infeasible, SolverStatus.warning),
    Termination.UNBOUNDED: (TerminationCondition.unbounded, SolverStatus.warning),
    Termination.TIME_LIMIT: (TerminationCondition.maxTimeLimit, SolverStatus.aborted),
    Termination.LIMIT: (TerminationCondition.maxIterations, SolverStatus.aborted),
    Termination.INTERRUPTED: (TerminationCondition.userInterrupt, SolverStatus.aborted),
    Termination.ERROR: (TerminationCondition.error, SolverStatus.error),
}
_IGNORED_ARGUMENTS = {"symbolic_solver_labels", "keepfiles", "report_timing", "warmstart"}  # usual in Pyomo scripts


class Plugin:
    name: str

    def __init__(self, options: Options | None = None, **_: object) -> None:
        self.options = Bunch(**(options or {}))

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def license_is_valid(self) -> bool:
        return True

    def warm_start_capable(self) -> bool:
        return False

    def __enter__(self) -> Pyomo:
        return self

    def __exit__(self, *_: object) -> None:
        """There is nothing to release."""

    def chosen_options(
        self, options: Options | None, timelimit: float | None, others: Mapping[str, object]
    ) -> dict[str, object]:
        """Return the options for one solve. Raises TypeError if one of its ``others`` arguments is unknown."""
        if unknown := sorted(others.keys() - _IGNORED_ARGUMENTS):
            raise TypeError(f"{self.name} does not take the argument {unknown[0]!r}")
        return {**self.options, **({} if timelimit is None else {"time_limit": timelimit}), **(options or {})}


def attach_solution(
    results: Pyomo,
    values: Sequence[tuple[Pyomo, float]],
    duals: Sequence[tuple[Pyomo, float]],
    reduced_costs: Sequence[float] = (),
) -> None:
    """Store the variables' values and the rows' duals in ``results``, for ``model.solutions.load_from(results)``."""
    solution = Solution()
    symbols = SymbolMap()
    optimal = results.solver.termination_condition == TerminationCondition.optimal
    solution.status = SolutionStatus.optimal if optimal else SolutionStatus.feasible
    symbols.addSymbols((v, f"x{k}") for k, (v, _) in enumerate(values))
    symbols.addSymbols((row, f"c{k}") for k, (row, _) in enumerate(duals))
    solution.variable = {f"x{k}": {"Value": value} for k, (_, value) in enumerate(values)}
    solution.constraint = {f"c{k}": {"Dual": dual} for k, (_, dual) in enumerate(duals)}
    for entry, cost in zip(solution.variable.values(), reduced_costs, strict=False):
        entry["Rc"] = cost
    results.solution.insert(solution)
    results._smap = symbols  # noqa: SLF001 - where Pyomo's own interfaces leave it
