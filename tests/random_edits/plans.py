"""The checks on a returned plan, worked out from its tables in rational arithmetic."""

from collections import Counter
from math import isclose, isfinite, sqrt

from gmpy2 import mpq

from .case import COST, contains, normalized, squared_distance

ROUNDING = 2.0**-51  # relative: two to four units in the last place, for a number that went through a few operations
ON_EDGE = 1e-9  # in units: on a free support, a point this near a box's side may count on either side
ROW_TOLERANCES = 10  # a row may miss by this many times result.tolerance, in its natural size
INTEGRALITY = 1e-6  # the rows are checked with the integers rounded, so a big M gains nothing from this


class Wrong(Exception):
    """The answer is wrong, for the reason given."""


def require(condition, reason):
    if not condition:
        raise Wrong(reason)


class Plan:
    """The values of a case's terms under a returned plan. Raises Wrong if the tables are no plan at all."""

    def __init__(self, case, result, variables):
        self.case = case
        self.other = case.other and Plan(case.other, result.parts["other"], {})
        result = result.parts["first"] if case.other else result
        self.tolerance = result.tolerance
        table = result.barycenter
        coordinates = table.drop(columns="mass").to_numpy()
        numbers = [*coordinates.flat, *table["mass"], *result.transport["mass"]]
        require(all(map(isfinite, numbers)), "the plan has a number that is not finite")
        self.places = dict(zip(table.index, (tuple(map(mpq, x)) for x in coordinates.tolist()), strict=True))
        self.masses = dict(zip(table.index, map(mpq, table["mass"].tolist()), strict=True))
        columns = (result.transport[name].tolist() for name in ("source", "measure", "point", "mass"))
        self.arcs = [(k, i, j, mpq(mass)) for k, i, j, mass in zip(*columns, strict=True)]
        self.coordinate_error = ROUNDING * max(abs(x) for measure in case.points for point in measure for x in point)
        self.values = self._quantities() | self._variables(variables)
        self.on_edge = {term: self._mass_in(term[1], 1) - x for term, x in self.values.items() if term[0] == "mass_in"}
        if self.other:
            self.values |= {("other", term): x for term, x in self.other.values.items()}
            self.on_edge |= {("other", term): x for term, x in self.other.on_edge.items()}

    def _mass_in(self, b, side):
        """Return the mass in a box, with (side = 1) or without (side = -1) that on its edge."""
        margin = side * mpq(ON_EDGE * self.case.unit + self.coordinate_error) if self.case.free_support else 0
        return sum(self.masses[k] for k, x in self.places.items() if contains(self.case.boxes[b], x, margin))

    def _quantities(self):
        case = self.case
        values = Counter()
        for k, i, j, mass in self.arcs:
            values["cost_to", i] += mass * squared_distance(self.places[k], map(mpq, case.points[i][j]))
        values[COST] = sum(w * values["cost_to", i] for i, w in enumerate(normalized(case.weights)))
        total = sum(self.masses.values())
        require(total > 0, "the barycenter has no mass")
        site_of = {}
        for k, place in self.places.items():
            values["moment", 0] += self.masses[k] * squared_distance(place, map(mpq, case.about or place))
            for axis, x in enumerate(place):
                values["mean", axis] += self.masses[k] * x / total
            if case.sites:
                distance, site = min((squared_distance(place, map(mpq, x)), s) for s, x in enumerate(case.sites))
                require(sqrt(distance) <= 2 * self.coordinate_error, "a point of the barycenter is no site")
                values["z", site] += self.masses[k]
                site_of[k] = site
        for i in case.free:
            values.update(
                {
                    ("d", (i, j)): sum(arc[3] for arc in self.arcs if arc[1:3] == (i, j))
                    for j in range(len(case.points[i]))
                }
            )
        for number, (measure, table) in enumerate(case.flows):
            shares = normalized(case.weights) if measure is None else [int(i == measure) for i in range(len(table))]
            values["flow", number] = sum(mass * shares[i] * mpq(table[i][j][site_of[k]]) for k, i, j, mass in self.arcs)
        empty_sites = {("z", k): 0 for k in range(len(case.sites or []))}
        return empty_sites | dict(values) | {("mass_in", b): self._mass_in(b, -1) for b in range(len(case.boxes))}

    def _variables(self, returned):
        values = {}
        for name, variable in self.case.variables.items():
            value = returned[name]
            require(value is not None and isfinite(value), f"{name} has no value")
            kept = variable.fixed is None or isclose(value, variable.fixed, rel_tol=ROUNDING)
            require(kept, f"{name} was fixed at {variable.fixed}, and is {value}")
            if variable.integer:
                require(abs(value - round(value)) <= INTEGRALITY, f"{name} is {value}, no integer")
                value = round(value)
                values["not", name] = mpq(1 - value)
            values["var", name] = mpq(value)
        return values

    def span(self, terms):
        """Return the least and the greatest value of a sum, which differ by the mass on the boxes' edges."""
        value = sum(mpq(a) * self.values[term] for term, a in terms.items())
        doubts = [mpq(a) * self.on_edge.get(term, 0) for term, a in terms.items()]
        return value + sum(min(x, 0) for x in doubts), value + sum(max(x, 0) for x in doubts)

    def size(self, terms):
        """Return the natural size of a sum, to which neither an offset nor a big M adds."""
        case = self.case
        return sum(
            abs(a) * max(case.size(term), abs(float(self.values[term]) - case.origin(term)))
            for term, a in terms.items()
            if case.is_continuous(term)
        )

    def rounding(self, terms):
        """Return how far rounding the coefficients, values and coordinates can move a sum."""
        error = 0.0
        for term, a in terms.items():
            if term[0] == "other":
                error += self.other.rounding({term[1]: a})
                continue
            value = abs(float(self.values[term]))
            # M * (1 - b) is expanded to M - M * b, which rounds the row's constant even where b is 1.
            error += abs(a) * ROUNDING * (1 if term[0] == "not" else value)
            if term[0] == "mean":
                error += abs(a) * self.coordinate_error
            if term[0] in ("cost", "cost_to", "moment") and not self.case.sites:
                error += abs(a) * self.coordinate_error * (2 * sqrt(value) + self.coordinate_error)
        return error

    def check(self):
        """Raise Wrong if the plan misses a marginal, a row or a bound."""
        case = self.case
        if self.other:
            self.other.check()
        received = Counter()
        sent = Counter()
        for k, i, j, mass in self.arcs:
            require(mass >= -self.tolerance, "a transport is negative")
            received[i, j] += mass
            sent[k, i] += mass
        for i, masses in enumerate(case.masses):
            misses = [received[i, j] - d for j, d in enumerate(normalized(masses))]
            misses = [sum(misses)] if i in case.free else misses
            misses += [sent[k, i] - mass for k, mass in self.masses.items()]
            miss = float(max(map(abs, misses)))
            require(miss <= self.tolerance, f"a marginal of measure {i} is missed by {miss:.2g}")
        for r, row in enumerate(case.rows):
            self._check_row(f"row {r}", row.terms, row.low, row.high)
        for name, variable in case.variables.items():
            self._check_row(f"a bound of {name}", {("var", name): 1}, variable.low, variable.high)

    def _check_row(self, name, terms, low, high):
        least, greatest = self.span(terms)
        miss = float(max(0 if low is None else mpq(low) - greatest, 0 if high is None else least - mpq(high)))
        size = self.size(terms)
        allowed = ROW_TOLERANCES * self.tolerance * size + self.rounding(terms)
        require(miss <= allowed, f"{name} is broken by {miss:.3g}, at a natural size of {size:.3g}")
