"""The optimum of a case in rational arithmetic, without Pyomo or pyomo_bary.

A column is a tuple of one point from each measure, served from one place. The integers are enumerated, and each LP is
solved by column generation that prices every tuple at every site, or in every cell that the boxes' sides make.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise, product
from math import inf

from gmpy2 import mpq

from .case import COST, VARIABLE_KINDS, Row, contains, normalized, squared_distance
from .simplex import Simplex, Unbounded

GAP = mpq(1, 10**9)  # relative, on a free support: a hundredth of the tightest tolerance that is judged
NEAR_ZERO = mpq(1, 1000)  # below this share of its natural size, an objective's gap is absolute
INFEASIBLE = mpq(2) ** 200  # a bound above any true objective, which only a penalty can cause
REACH = 2**12  # extents beyond the points that a free place may lie; the grammar needs some tens
PLACE_GRID = mpq(1, 2**48)  # in units: places are rounded to keep the rationals short, far within GAP
MAX_ROUNDS = 1000  # some twenty times what convergence takes


@dataclass
class Optimum:
    status: str  # "optimal", "infeasible" or "unbounded"
    value: object  # infinite without an optimum
    plan: list = field(default_factory=list)  # (tuple, place, mass)


class Columns:
    """The tuples and places of a case, and their pricing."""

    def __init__(self, case):
        self.case = case
        self.points = [[tuple(map(mpq, x)) for x in measure] for measure in case.points]
        self.weights = normalized(case.weights)
        self.tuples = list(product(*(range(len(measure)) for measure in case.points)))
        self.sites = [tuple(map(mpq, x)) for x in case.sites or []]
        if case.free_support:
            self.intervals = [self._intervals(axis) for axis in range(len(self.points[0][0]))]
            self.cells = [
                (cell, self.boxes_at([sum(self.intervals[axis][k]) / 2 for axis, k in enumerate(cell)]))
                for cell in product(*(range(len(intervals)) for intervals in self.intervals))
            ]
        else:
            self.listed = {
                js: [(x, self.quantities(js, x, self.boxes_at(x))) for x in self.sites or [self.mean_of(js)]]
                for js in self.tuples
            }

    def members(self, js):
        return [measure[j] for measure, j in zip(self.points, js, strict=True)]

    def mean_of(self, js):
        return tuple(
            sum(w * x for w, x in zip(self.weights, xs, strict=True)) for xs in zip(*self.members(js), strict=True)
        )

    def boxes_at(self, place):
        return [b for b, box in enumerate(self.case.boxes) if contains(box, place)]

    def quantities(self, js, place, boxes):
        """Return what a unit of mass on this column adds to each quantity."""
        costs = [squared_distance(place, x) for x in self.members(js)]
        found = {COST: sum(w * c for w, c in zip(self.weights, costs, strict=True))}
        found |= {("cost_to", i): c for i, c in enumerate(costs)}
        found |= {("mean", axis): x for axis, x in enumerate(place)}
        found |= {("mass_in", b): 1 for b in boxes}
        found |= {("d", (i, js[i])): 1 for i in self.case.free}
        if self.case.about:
            found["moment", 0] = squared_distance(place, map(mpq, self.case.about))
        for k in (k for k, site in enumerate(self.sites) if site == place):
            found["z", k] = 1
            for number, (measure, table) in enumerate(self.case.flows):
                shares = self.weights if measure is None else [int(i == measure) for i in range(len(js))]
                found["flow", number] = sum(share * mpq(table[i][js[i]][k]) for i, share in enumerate(shares))
        return found

    def cheapest(self, js, prices):
        """Return a tuple's least priced value, the place that attains it, and the quantities there."""
        if self.case.free_support:
            return self._cheapest_in_cells(js, prices)
        priced = ((weighted_sum(prices, found), place, found) for place, found in self.listed[js])
        return min(priced, key=lambda column: column[0])

    def _intervals(self, axis):
        cuts = {mpq(side) for box in self.case.boxes for side in box[axis] if side is not None}
        xs = [x[axis] for measure in self.points for x in measure]
        reach = REACH * (max(xs) - min(xs) + mpq(self.case.unit))
        return list(pairwise(sorted({min(xs) - reach, *cuts, max(xs) + reach})))

    def _cheapest_in_cells(self, js, prices):
        """Minimise over each cell, where the priced value is a sum over the axes of a x² - 2 b x + c."""
        pulls = [prices.get(COST, 0) * w + prices.get(("cost_to", i), 0) for i, w in enumerate(self.weights)]
        members = self.members(js)
        if self.case.about:
            pulls.append(prices.get(("moment", 0), 0))
            members.append(tuple(map(mpq, self.case.about)))
        a = sum(pulls)
        constant = sum(prices.get(("d", point), 0) for point in enumerate(js))
        minima = []
        for axis, xs in enumerate(zip(*members, strict=True)):
            b = sum(p * x for p, x in zip(pulls, xs, strict=True)) - mpq(prices.get(("mean", axis), 0)) / 2
            constant += sum(p * x * x for p, x in zip(pulls, xs, strict=True))
            minima.append([_minimum_of_parabola(a, b, low, high) for low, high in self.intervals[axis]])
        value, cell, boxes = min(
            (sum(minima[axis][k][0] for axis, k in enumerate(cell)) + _tolls(prices, boxes), cell, boxes)
            for cell, boxes in self.cells
        )
        place = tuple(self._rounded(minima[axis][k][1], *self.intervals[axis][k]) for axis, k in enumerate(cell))
        return value + constant, place, self.quantities(js, place, boxes)

    def _rounded(self, x, low, high):
        grid = PLACE_GRID * mpq(self.case.unit)
        return x if x in (low, high) else min(max(x // grid * grid, low), high)


def _minimum_of_parabola(a, b, low, high):
    """Return the least a x² - 2 b x on an interval, and its x."""
    candidates = [min(max(b / a, low), high)] if a > 0 else [low, high]
    return min(((a * x - 2 * b) * x, x) for x in candidates)


def _tolls(prices, boxes):
    return sum(prices.get(("mass_in", b), 0) for b in boxes)


def weighted_sum(coefficients, values):
    """Return the sum of coefficient * value over the terms that have both."""
    return sum(a * values[term] for term, a in coefficients.items() if term in values)


def exact(terms, factor=1):
    return {term: factor * mpq(a) for term, a in terms.items()}


def baseline(case):
    """Return the part of the objective that the constant and the offset add."""
    return mpq(case.constant) + weighted_sum(exact(case.objective), exact(case.origins))


def objective_size(case):
    return sum(abs(mpq(a)) * mpq(case.size(term)) for term, a in case.objective.items())


class Master:
    """The LP of a case for given integers, in standard form: the side rows first, then the marginals."""

    def __init__(self, case):
        self.case = case
        self.columns = list(map(Columns, case.parts))
        self.objective = exact(case.objective, case.sign)
        continuous = {("var", name): v for name, v in case.variables.items() if case.is_continuous(("var", name))}
        bounds = [Row({term: 1}, None if v.low == 0 else v.low, v.high) for term, v in continuous.items()]
        self.sides = [side for row in case.rows + bounds for side in _sides(row)]
        # Each barycenter has a row for its total of 1, which makes one row of every measure redundant.
        demands = {}
        for p, part in enumerate(case.parts):
            fixed = [(i, ds) for i, ds in enumerate(part.masses) if i not in part.free]
            demands |= {(p, "total"): mpq(1)} | {
                (p, (i, j)): d for i, ds in fixed for j, d in enumerate(normalized(ds)) if j
            }
        self.demands = list(demands.values())
        self.demand_row = {point: r for r, point in enumerate(demands, len(self.sides))}
        self.lp = Simplex(len(self.sides) + len(demands))
        for r, (_, _, equality) in enumerate(self.sides):
            if not equality:
                self.lp.add(mpq(0), [(r, 1)])
        for term, variable in continuous.items():
            for direction in (1,) if variable.low == 0 else (1, -1):
                self._add({term: direction})
        self.generated = {}  # (tuple, place) by column number
        self.cuts = []  # (duals, least reduced cost): a Lagrangian bound for every right-hand side

    def solve(self, known, cutoff):
        """Return the minimum for these values of the integer and fixed terms; None if it is not below the cutoff."""
        b = [limit - weighted_sum(terms, known) for terms, limit, _ in self.sides] + self.demands
        constant = weighted_sum(self.objective, known) + self.case.sign * mpq(self.case.constant)
        bound = constant + max((_lagrangian_bound(cut, b) for cut in self.cuts), default=-INFEASIBLE)
        if bound >= cutoff:
            return None
        self.lp.set_right_side(b)
        for _ in range(MAX_ROUNDS):
            value = constant + self.lp.solve()
            cut = (list(self.lp.duals), self._price())
            bound = max(bound, constant + _lagrangian_bound(cut, b))
            if bound >= cutoff or value - bound <= self._allowed_gap(value):
                self.cuts.append(cut)
                return value if max(bound, value) < cutoff else None
        raise RuntimeError(f"the oracle's bounds are still {float(value - bound):g} apart")

    def plan(self):
        return [(*self.generated[j], mass) for j, mass in self.lp.solution().items() if j in self.generated]

    def _allowed_gap(self, value):
        if not any(part.free_support for part in self.case.parts):
            return 0
        return GAP * max(abs(self.case.sign * value - baseline(self.case)), NEAR_ZERO * objective_size(self.case))

    def _add(self, values, demand_rows=()):
        entries = [(r, weighted_sum(terms, values)) for r, (terms, _, _) in enumerate(self.sides)]
        return self.lp.add(weighted_sum(self.objective, values), entries + [(r, 1) for r in demand_rows])

    def _price(self):
        """Add each tuple's best column if it improves, and return the barycenters' least reduced costs, or 0."""
        prices = dict(self.objective)
        for (terms, _, _), dual in zip(self.sides, self.lp.duals, strict=False):
            for term, a in terms.items():
                prices[term] = prices.get(term, 0) - dual * a
        prices = {term: price for term, price in prices.items() if price and term[0] not in VARIABLE_KINDS}
        of_other = {term[1]: price for term, price in prices.items() if term[0] == "other"}
        return sum(self._price_part(p, own) for p, own in enumerate([prices, of_other][: len(self.columns)]))

    def _price_part(self, p, prices):
        improving = []
        for js in self.columns[p].tuples:
            rows = [self.demand_row[p, point] for point in ("total", *enumerate(js)) if (p, point) in self.demand_row]
            value, place, quantities = self.columns[p].cheapest(js, prices)
            quantities = {("other", term): value for term, value in quantities.items()} if p else quantities
            reduced_cost = value - sum(self.lp.duals[r] for r in rows)
            if reduced_cost < 0:
                improving.append(reduced_cost)
                self.generated[self._add(quantities, rows)] = (js, place)
        return min(improving, default=0)


def _lagrangian_bound(cut, b):
    """Return y b plus the least reduced cost, which is a bound since the columns' masses sum to 1."""
    duals, least_reduced_cost = cut
    return sum(y * x for y, x in zip(duals, b, strict=True)) + least_reduced_cost


def _sides(row):
    """Yield a row as (terms, limit, equality), where an inequality is terms <= limit."""
    if row.high is not None:
        yield exact(row.terms), mpq(row.high), row.low == row.high
    if row.low is not None and row.low != row.high:
        yield exact(row.terms, -1), -mpq(row.low), False


def _assignments(case):
    """Yield the values of the integer and fixed terms, in every combination."""
    choices = {
        name: range(int(v.low), int(v.high) + 1) if v.fixed is None else [v.fixed]
        for name, v in case.variables.items()
        if not case.is_continuous(("var", name))
    }
    for values in product(*choices.values()):
        known = {("var", name): mpq(value) for name, value in zip(choices, values, strict=True)}
        yield known | {("not", name): 1 - value for (_, name), value in known.items()}


def optimum(case):
    """Return the optimum of a case: exact on listed places, and within GAP on a free support."""
    master = Master(case)
    best = Optimum("infeasible", case.sign * inf)
    cutoff = INFEASIBLE
    try:
        for known in _assignments(case):
            value = master.solve(known, cutoff)
            if value is not None:
                best = Optimum("optimal", case.sign * value, master.plan())
                cutoff = value
    except Unbounded:
        feasible = optimum(replace(case, objective={COST: 1}, constant=0, maximize=False)).status == "optimal"
        return Optimum("unbounded", -case.sign * inf) if feasible else best
    return best
