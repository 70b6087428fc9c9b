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
from ..column_generation.supports._fixed import Sites
from ..errors import SolverError
from ..formulations._origin import barycenters_in, origin_of
from ..formulations._user_part import user_part, user_rows
from ..solvers._highs import Session
from ..solvers._lp import Lp
from ..solvers._matrix import Extracted
from ..solvers._model import active_objective
from ..solvers._settings import Settings
from ..solvers.verified._backends import highs
from ..solvers.verified._mixed_integer import solve_verified
from ..solvers.verified._presolve import without_rows
from ._explicit_lp import ExplicitMasses, as_arrays
from ._from_pyomo import Translation
from ._models import solve_and_check
from ._verdict import Request

_SECONDS = 60.0  # for the search at most; each row of the conflict takes up to 2 log2(rows) solves
_OVERTIME = 2.0  # seconds, to verify what it found before the time ran out
_LISTED = 12  # rows in a message

# Whether the model is infeasible with just these of the suspected rows, or None if that stays unknown.
_Test = Callable[[Ints], bool | None]


@contextmanager
def naming_the_conflict(model: Pyomo, request: Request, clock: Clock, given: Pyomo = None) -> Iterator[None]:
    """Add the conflict to the error that the model is infeasible. The rows of the Block ``given`` always hold."""
    try:
        yield
    except SolverError as error:
        suspects = [k for k, row in enumerate(user_rows(model)) if row.parent_block() is not given]
        if error.termination != Termination.INFEASIBLE or not suspects:
            raise
        search = _Search(model, np.array(suspects), request, Clock(min(_SECONDS, clock.remaining)))
        with search.clock.catching_interrupt():
            search.run()
        rows = user_rows(model)
        if not (names := [rows[k].name for k in search.kept]):
            raise
        listed = ", ".join(names[:_LISTED]) + f", and {len(names) - _LISTED:,} more" * (len(names) > _LISTED)
        words = "This row can't hold" if len(names) == 1 else "These rows can't hold together"
        doubt = "" if search.is_irreducible else ". The search for fewer was cut short, so some may be spare"
        raise SolverError(f"{error}. {words}: {listed}{doubt}", error.termination, names) from None


class _Search:
    """Runs the deletion filter over the ``suspects``, which are numbers of the user's rows.

    Attributes:
        kept: those with which the model is known to be infeasible.
        is_irreducible: whether each of them is known to be needed.
    """

    def __init__(self, model: Pyomo, suspects: Ints, request: Request, clock: Clock) -> None:
        self.model = model
        self.suspects = suspects
        self.request = replace(request, gap=None, progress=False, settings=replace(request.settings, tee=False))
        self.clock = clock
        self.kept = suspects
        self.is_irreducible = False

    def run(self) -> None:
        """Filter by an LP in arrays, which is quick, and then by whole solves unless that LP alone decides."""
        model = self.model
        blocks = barycenters_in(model)
        generates = any(origin_of(m).generates_columns for m in blocks)
        if (found := user_part(model) if generates else as_arrays(model, Clock())) is not None:
            self.request = replace(self.request, settings=Settings())
            numbers = {id(row): k for k, row in enumerate(found.constraints)}
            rows = np.array([numbers[id(row)] for row in user_rows(model)])
            found = replace(found, lp=found.lp.without_cost())
            if generates:
                is_decided = self._by_the_side_constraints(found, rows)
            else:
                is_decided = self._by_lp(ExplicitMasses(model, blocks, found).scaling(False).lp, rows)
            if is_decided and not found.lp.free_integers.any():
                return
        self._filter(self._test_by_solving())

    def _by_the_side_constraints(self, found: Extracted, rows: Ints) -> bool:
        """Return whether they alone decide. They do if any z and any free masses have a plan, whatever it costs."""
        try:
            translation = Translation(self.model, found, self.request.settings.tolerance, False)
        except SolverError:  # the masses d are at fault
            return False
        side = translation.side_with_every_row()
        supports = [part.support for part in translation.instance.parts]
        if any(support.g.has_dummies for support in supports) or not self._by_lp(side.relaxation, rows):
            return False
        has_forbidden_arcs = any(isinstance(support, Sites) and support.has_forbidden_arcs for support in supports)
        return not (has_forbidden_arcs or np.delete(side.rows, rows[self._gone(self.kept)], 0).any())

    def _gone(self, kept: Ints) -> Ints:
        return np.setdiff1d(self.suspects, kept)

    def _by_lp(self, lp: Lp, rows: Ints) -> bool:
        """Filter with warm starts, where the LP has the user's rows at ``rows``. Return whether that is verified."""
        lp = lp.relaxed()
        session = Session(lp, {"presolve": "off"}, self.clock)
        is_dropped = np.zeros(len(lp.row_low), bool)

        def dropping(kept: Ints) -> Bools:
            return np.isin(np.arange(len(lp.row_low)), rows[self._gone(kept)])

        def is_infeasible(kept: Ints) -> bool | None:
            changed = np.flatnonzero(dropping(kept) != is_dropped)
            is_dropped[changed] ^= True
            leeway = np.where(is_dropped[changed], np.inf, 0.0)
            session.set_row_bounds(changed, lp.row_low[changed] - leeway, lp.row_high[changed] + leeway)
            return {Termination.INFEASIBLE: True, Termination.OPTIMAL: False}.get(session.run().termination)

        if not is_infeasible(self.kept):
            return False
        self._filter(is_infeasible)
        verified = solve_verified(without_rows(lp, dropping(self.kept)), highs, self.clock.at_least(_OVERTIME))
        if verified.termination == Termination.INFEASIBLE:
            return self.is_irreducible
        self.kept = self.suspects
        return False

    def _test_by_solving(self) -> _Test:
        """Return the test that solves a copy of the model without its objective, with the last check."""
        copy = self.model.clone()
        rows = user_rows(copy)
        if (objective := active_objective(copy)) is not None:
            objective.expr = 0.0

        def is_infeasible(kept: Ints) -> bool | None:
            gone = [rows[k] for k in self._gone(kept)]
            for row in gone:
                row.deactivate()
            try:
                solve_and_check(copy, self.request, self.clock)
            except SolverError as error:
                return error.termination == Termination.INFEASIBLE or None
            except KeyboardInterrupt:  # it has expired the clock
                return None
            finally:
                for row in gone:
                    row.activate()
            return False

        return is_infeasible

    def _filter(self, is_infeasible: _Test) -> None:
        self.is_irreducible = True
        groups = [self.kept] if len(self.kept) else []
        while groups:
            group = groups.pop()
            rest = np.setdiff1d(self.kept, group)
            answer = None if self.clock.expired else is_infeasible(rest)
            if answer:
                self.kept = rest
            elif len(group) > 1 and not self.clock.expired:
                groups += np.array_split(group, 2)
            elif answer is None:
                self.is_irreducible = False
