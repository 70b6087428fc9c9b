"""Why a model is infeasible: some of the user's rows that can't hold together, with none to spare.

That is an irreducible infeasible subset. It is found by the deletion filter of Chinneck and Dravnieks (1991), with rows
dropped in groups: a group goes if the rest is still infeasible, and is otherwise split.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from .._base._clock import Clock
from .._base._termination import Termination
from .._base._types import Bools, Ints, Pyomo
from ..column_generation._driver import Driver
from ..column_generation.supports._fixed import Sites
from ..errors import SolverError
from ..formulations._origin import barycenters_in, origin_of
from ..formulations._user_part import user_part, user_rows
from ..solvers._highs import Session
from ..solvers._lp import Lp
from ..solvers._matrix import Extracted
from ..solvers._settings import Settings
from ..solvers.verified._backends import highs
from ..solvers.verified._mixed_integer import solve_verified
from ..solvers.verified._presolve import without_rows
from ._explicit_lp import ExplicitMasses, as_arrays
from ._from_pyomo import Translation

_SECONDS = 60.0  # for the search at most; it takes up to two solves for each row of the conflict
_LISTED = 12  # rows in a message

# Whether the model is infeasible without the flagged rows, or None if that stays unknown.
_Test = Callable[[Bools], bool | None]


@contextmanager
def naming_the_conflict(model: Pyomo, settings: Settings, clock: Clock, given: Pyomo = None) -> Iterator[None]:
    """Add the conflict to the error that the model is infeasible. The rows of the Block ``given`` always hold."""
    try:
        yield
    except SolverError as error:
        if error.termination != Termination.INFEASIBLE:
            raise
        rows = [row for row in user_rows(model) if row.parent_block() is not given]
        time = Clock(min(_SECONDS, clock.remaining))
        with time.catching_interrupt():
            names, is_least = _conflict(model, rows, settings.tolerance, time) if rows else ([], True)
        if not names:
            raise
        listed = ", ".join(names[:_LISTED]) + f", and {len(names) - _LISTED:,} more" * (len(names) > _LISTED)
        words = "This row can't hold" if len(names) == 1 else "These rows can't hold together"
        doubt = "" if is_least else ". The search for fewer was cut short, so some may be spare"
        raise SolverError(f"{error}. {words}: {listed}{doubt}", error.termination, names) from None


def _conflict(model: Pyomo, rows: list[Pyomo], tolerance: float, clock: Clock) -> tuple[list[str], bool]:
    """Return the names of a conflict, and whether none of them is proven to be spare."""
    generates = any(origin_of(m).generates_columns for m in barycenters_in(model))
    if (found := user_part(model) if generates else as_arrays(model, Clock())) is None:
        return [], True
    found = replace(found, lp=found.lp.without_cost())
    suspects = np.flatnonzero(np.isin(list(map(id, found.constraints)), list(map(id, rows))))
    search = _Filter(len(found.constraints), suspects, clock)
    if generates:
        _among_generated_columns(search, model, found, tolerance)
    else:
        lp = ExplicitMasses(model, barycenters_in(model), found).scaling(False).lp
        search.run_on(lp)
    return [found.constraints[row].name for row in search.kept], search.is_least


def _among_generated_columns(search: "_Filter", model: Pyomo, found: Extracted, tolerance: float) -> None:
    """Filter by the side constraints alone, which is quick, and then by whole solves unless those alone decide."""

    def is_infeasible(dropped: Bools) -> bool | None:
        fewer = replace(found, lp=without_rows(found.lp, dropped), remainders=found.remainders * ~dropped)
        driver = Driver(Translation(model, fewer, tolerance, False).instance, Settings(), search.clock, None)
        try:
            driver.run()
        except SolverError as error:
            return error.termination == Termination.INFEASIBLE or None
        return False if driver.bounds.has_plan else None

    try:
        translation = Translation(model, found, tolerance, False)
    except SolverError:  # the masses d are at fault
        search.kept = search.kept[:0]
        return
    side = translation.with_rows_as_they_are()
    if not any(block.g.has_dummies for block in translation.blocks) and _verified(side.relaxation, search.clock):
        search.run_on(side.relaxation)
        supports = [part.support for part in translation.instance.parts]
        has_forbidden_arcs = any(isinstance(support, Sites) and support.has_forbidden_arcs for support in supports)
        if not (has_forbidden_arcs or side.rows[~search.dropped(len(side.rows))].any()):
            return
    search.run(is_infeasible)


def _verified(lp: Lp, clock: Clock) -> bool | None:
    answer = solve_verified(lp, highs, clock)
    return answer.termination == Termination.INFEASIBLE or (None if answer.x is None else False)


class _Filter:
    """Holds the suspects that are ``kept``, with which the model is known to be infeasible."""

    def __init__(self, rows: int, suspects: Ints, clock: Clock) -> None:
        self._rows = rows
        self._suspects = suspects
        self.kept = suspects
        self.clock = clock
        self.is_least = False

    def dropped(self, rows: int, group: Ints | None = None) -> Bools:
        """Flag the suspects that are gone or in this group, among so many rows."""
        kept = self.kept if group is None else np.setdiff1d(self.kept, group)
        return np.isin(np.arange(rows), np.setdiff1d(self._suspects, kept))

    def run(self, is_infeasible: _Test, rows: int | None = None) -> None:
        self.is_least = True
        groups = [self.kept] if len(self.kept) else []
        while groups:
            group = groups.pop()
            answer = None if self.clock.expired else is_infeasible(self.dropped(rows or self._rows, group))
            if answer:
                self.kept = np.setdiff1d(self.kept, group)
            elif len(group) > 1 and not self.clock.expired:
                groups += np.array_split(group, 2)
            elif answer is None:
                self.is_least = False

    def run_on(self, lp: Lp) -> None:
        """Filter by an infeasible LP: with warm starts, or with verified solves if one denies that conflict."""
        rows = len(lp.row_low)

        def verified(dropped: Bools) -> bool | None:
            return _verified(without_rows(lp, dropped), self.clock)

        if not lp.free_integers.any():
            before = self.kept
            self.run(_warm_test(lp.relaxed(), self.clock), rows)
            if _verified(without_rows(lp, self.dropped(rows)), Clock()):
                return
            self.kept = before
        self.run(verified, rows)


def _warm_test(lp: Lp, clock: Clock) -> _Test:
    session = Session(lp, {"presolve": "off"}, clock)
    now = np.zeros(len(lp.row_low), bool)

    def is_infeasible(dropped: Bools) -> bool | None:
        changed = np.flatnonzero(dropped != now)
        now[:] = dropped
        session.set_row_bounds(
            changed, np.where(now, -np.inf, lp.row_low)[changed], np.where(now, np.inf, lp.row_high)[changed]
        )
        return {Termination.INFEASIBLE: True, Termination.OPTIMAL: False}.get(session.run().termination)

    return is_infeasible
