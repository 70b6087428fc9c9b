"""How far the last check lets an expression be off: a share of the plan's quantities in it, and their rounding.

Nothing is measured against an offset or a big M, so the same model gets the same verdict in any units.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from pyomo.repn import generate_standard_repn

from .._base._types import EPS, Pyomo
from ..formulations._free_masses import free_mass_variables
from ..formulations._origin import barycenters_in
from ..formulations._user_part import mass_variables
from ._plan_quantities import LEAST_MASS_SCALE, Estimate

_ROUNDING = 16 * EPS  # of a sum, as a share of its terms
_Terms = list[tuple[float, Pyomo]]


class Accuracy(NamedTuple):
    """How exact a solver's answer is expected to be."""

    of_plan: float  # the share by which a quantity or a mass may be off
    of_numbers: float  # the same for an integer's term, and for a variable that no row ties to the plan


REFINED = Accuracy(1e-8, 1e-12)  # after iterative refinement, with room for its threshold
UNREFINED = Accuracy(1e-6, 1e-6)  # the usual tolerance of solvers
ROUNDING_ONLY = Accuracy(0.0, 0.0)


class Tolerances:
    """The tolerances of a model's expressions. ``quantities`` are by their variables' ids, ``total`` by the blocks'."""

    def __init__(
        self,
        model: Pyomo,
        rows: Sequence[Pyomo],
        quantities: Mapping[int, Estimate],
        total: Mapping[int, float],
        accuracy: Accuracy,
    ) -> None:
        self._rows = rows
        self._quantities = quantities
        self._total = total
        self._accuracy = accuracy
        self._masses: dict[int, tuple[str, int]] = {}  # by the id of each Var of masses, its name and its block's id
        for m in barycenters_in(model):
            self._masses |= {id(part): (name, id(m)) for name, part in mass_variables(m).items()}
            self._masses |= {id(v.parent_component()): ("d", id(m)) for v in free_mass_variables(m)}

    def allow(self, expression: Pyomo, size: float, miss: float) -> bool:
        """Return whether an expression whose value has this size may be off by ``miss``."""
        tolerance, auxiliaries = self._apart_from_auxiliaries(expression, size)
        if miss <= tolerance:  # the auxiliaries' tolerances would take a pass over all rows
            return True
        return miss <= tolerance + sum(abs(a) * self._of_auxiliary(v) for a, v in auxiliaries)

    def of_objective(self, expression: Pyomo, size: float) -> tuple[float, float]:
        """Return how far an objective may be off, and how much of it is auxiliaries that are 0 but for their tolerance.

        Auxiliary variables excuse no gap, since the solve chose them. Otherwise a huge penalty on one would excuse any.
        """
        tolerance, auxiliaries = self._apart_from_auxiliaries(expression, size)
        return tolerance, sum(abs(a * v.value) for a, v in auxiliaries if abs(v.value) <= self._of_auxiliary(v))

    def _apart_from_auxiliaries(self, expression: Pyomo, size: float) -> tuple[float, _Terms]:
        repn = generate_standard_repn(expression, quadratic=False)
        if not repn.is_linear():
            return (self._accuracy.of_plan + _ROUNDING) * max(1.0, size), []
        terms = list(zip(repn.linear_coefs, repn.linear_vars, strict=True))
        # Beside continuous terms, an integer's may be a big M, and does not count.
        continuous = [(a, v) for a, v in terms if v.is_continuous()]
        size += sum(abs(a * v.value) for a, v in continuous or terms)
        share = _ROUNDING + (0.0 if continuous else self._accuracy.of_numbers)
        return self._of_plan_terms(continuous) + share * size, self._auxiliary_terms(terms)

    def _of_auxiliary(self, variable: Pyomo) -> float:
        return self._of_auxiliaries.get(id(variable), self._accuracy.of_numbers * abs(variable.value))

    def is_mass(self, variable: Pyomo) -> bool:
        return id(variable.parent_component()) in self._masses

    def _auxiliary_terms(self, terms: _Terms) -> _Terms:
        """Return the terms in the user's own continuous variables."""
        return [
            (a, v)
            for a, v in terms
            if a and v.is_continuous() and not self.is_mass(v) and id(v) not in self._quantities
        ]

    def _of_plan_terms(self, terms: _Terms) -> float:
        """Return how far the terms in quantities and masses may be off."""
        share = self._accuracy.of_plan
        estimates = [(a, self._quantities[id(v)]) for a, v in terms if id(v) in self._quantities]
        tolerance = sum(abs(a) * (share * estimate.spread + estimate.rounding) for a, estimate in estimates)
        by_block = defaultdict(list)
        for a, v in terms:
            if a and self.is_mass(v) and v.is_continuous():
                by_block[self._masses[id(v.parent_component())][1]].append((a, v))
        return tolerance + share * sum(self._size_of(masses, self._total[m]) for m, masses in by_block.items())

    def _size_of(self, masses: _Terms, total: float) -> float:
        """Return the size that the accuracy of these terms is measured against. They are masses of one barycenter."""
        factors = np.array([a for a, _ in masses], float)
        values = np.array([v.value for _, v in masses], float)
        # A mean far from 0 has nearly the same factor on all points of the barycenter. Only the differences count.
        is_point = np.array([self._masses[id(v.parent_component())][0] in ("w", "z") for _, v in masses])
        if is_point.any() and np.isclose(values[is_point].sum(), total) and np.ptp(factors[is_point]):
            factors[is_point] -= np.clip(0, factors[is_point].min(), factors[is_point].max())
        factors = np.abs(factors)
        stray = LEAST_MASS_SCALE * total * factors[factors > 0].min()
        return float(factors @ np.abs(values) + stray)

    @cached_property
    def _of_auxiliaries(self) -> dict[int, float]:
        """How far each of the user's variables may be off: as far as the terms that a chain of rows ties it to."""
        known: dict[int, float] = {}
        repns = (generate_standard_repn(row.body, quadratic=False) for row in self._rows)
        pending = [list(zip(repn.linear_coefs, repn.linear_vars, strict=True)) for repn in repns]
        while pending:
            reached: dict[int, float] = {}
            waiting = []
            for terms in pending:
                auxiliaries = self._auxiliary_terms(terms)
                if not (unknown := [(a, v) for a, v in auxiliaries if id(v) not in known]):
                    continue
                tied = self._of_plan_terms(terms) + sum(abs(a) * known.get(id(v), 0.0) for a, v in auxiliaries)
                if not tied:
                    waiting.append(terms)
                    continue
                for a, v in unknown:
                    reached[id(v)] = min(reached.get(id(v), np.inf), tied / abs(a))
            known |= reached
            pending = waiting if reached else []
        return known
