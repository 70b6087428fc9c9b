"""A case under construction, with the values that tell where a row binds.

Each term is known under two plans: the unedited optimum, and a *witness* some way off it. A limit between the two cuts
off the optimum and keeps the witness, so that most cases are feasible and have binding rows.
"""

from math import floor, log2, prod

import numpy as np
from gmpy2 import mpq

from .case import COST, Row, Variable, normalized, squared_distance
from .instances import draw_box
from .oracle import Columns, optimum

LIMIT_GRID = 2**-12  # of a term's size. A limit is an odd multiple, so it is short and ties with no sum of masses
LEAST_MOVE = 1 / 64  # of a term's size: any less between optimum and witness, and a limit would hold only just
HELPER_SHARE = 0.25  # of the quantities in rows, which are spoken of through a helper variable


def power_of_two(x):
    return 2.0 ** floor(log2(x))


class Draft:
    def __init__(self, rng, case, larger=False):
        self.rng = rng
        self.case = case
        columns = Columns(case)
        plan = optimum(case).plan
        moved = self._moved(columns, plan)
        case.boxes = [draw_box(rng, case, rng.choice(source)[1]) for source in (plan, moved)]
        self.costs = [("cost_to", i) for i in range(len(case.points))]
        self.means = [("mean", axis) for axis in range(len(case.points[0][0]))]
        self.regions = [("mass_in", b) for b in range(len(case.boxes))]
        self.sites = [("z", k) for k in range(len(case.sites or []))]
        self.others = self._larger_terms() if larger else []
        columns = Columns(case)
        share = mpq(rng.randint(4, 7), 8)
        mixed = [(js, x, part * mass) for part, source in ((1 - share, plan), (share, moved)) for js, x, mass in source]
        self.unedited = self._values(columns, plan)
        self.witness = self._values(columns, mixed)
        case.sizes = {COST: self.unedited[COST] or case.unit**2}
        case.sizes |= dict.fromkeys(self.costs, case.unit**2) | dict.fromkeys(self.means, case.unit)
        case.sizes |= {("moment", 0): max(case.unit**2, self.unedited.get(("moment", 0), 0))}
        case.sizes |= {
            ("flow", k): float(max(np.abs(own).max() for own in table)) or 1.0
            for k, (_, table) in enumerate(case.flows)
        }
        case.origins = dict.fromkeys(self.means, case.offset)
        case.objective = {}
        # What a change of plan is worth in the objective: charges of this size make a real choice.
        self.worth = max(self.witness[COST] - self.unedited[COST], case.size(COST) / 4)

    def _larger_terms(self):
        """Add a second moment, and perhaps flows and free masses. Return their terms."""
        case = self.case
        rng = self.rng
        measures = range(len(case.points))
        case.about = [x + case.unit * rng.randint(-8, 8) / 8 for x in case.points[0][0]]
        for _ in range(2 if case.sites else 0):
            size = rng.choice([1, 1, 2.0**-20, 2.0**20])
            levels = rng.choice([[0, 1], [-2, -1, 0, 1, 3]])
            table = [[[size * rng.choice(levels) for _ in case.sites] for _ in points] for points in case.points]
            case.flows.append((rng.choice([None, None, *measures]), table))
        case.free = [i for i in measures if self.chance(0.6)] if self.chance(0.4) else []
        masses = [("d", (i, j)) for i in case.free for j in range(len(case.points[i]))]
        return [("moment", 0), *(("flow", k) for k in range(len(case.flows))), *masses]

    def join(self, other):
        """Make another draft's barycenter the second Block. Rows may then speak of its masses and means too."""
        case = self.case
        case.other = other.case
        for own, theirs in (
            (self.unedited, other.unedited),
            (self.witness, other.witness),
            (case.sizes, other.case.sizes),
            (case.origins, other.case.origins),
        ):
            own |= {("other", term): value for term, value in theirs.items()}
        for name in ("means", "regions", "others"):
            getattr(self, name).extend(("other", term) for term in getattr(other, name))

    def _moved(self, columns, plan):
        """Return another plan, which moves no mass between far clusters."""
        case = self.case
        if case.sites:
            near = [sorted(columns.sites, key=lambda site, x=x: squared_distance(site, x)) for _, x, _ in plan]
            return [(js, sites[1], mass) for (js, _, mass), sites in zip(plan, near, strict=True)]
        if case.free_support:
            shift = [mpq(case.unit) * self.rng.choice([-3, -2, -1, 1, 2, 3]) / 2 for _ in plan[0][1]]
            return [(js, tuple(a + b for a, b in zip(x, shift, strict=True)), mass) for js, x, mass in plan]
        masses = [normalized(ds) for ds in case.masses]
        tuples = [js for js in columns.tuples if case.kind != "far" or len({j % 2 for j in js}) == 1]
        independent = normalized([prod(masses[i][j] for i, j in enumerate(js)) for js in tuples])
        return [(js, columns.mean_of(js), mass) for js, mass in zip(tuples, independent, strict=True)]

    def _values(self, columns, plan):
        found = [(columns.quantities(js, x, columns.boxes_at(x)), mass) for js, x, mass in plan]
        terms = [COST, *self.costs, *self.means, *self.regions, *self.sites, *self.others]
        return {term: float(sum(mass * values.get(term, 0) for values, mass in found)) for term in terms}

    def chance(self, share):
        return self.rng.random() < share

    def variable(self, name, size=1.0, origin=0.0, **domain):
        """Add a variable, and return its term."""
        term = ("var", f"{name}_{len(self.case.variables)}")
        self.case.variables[term[1]] = Variable(**domain)
        self.case.sizes[term] = size
        self.case.origins[term] = origin
        return term

    def binary(self, name):
        return self.variable(name, low=0, high=1, integer=True)

    def row(self, terms, low=None, high=None, right=()):
        self.case.rows.append(Row(terms, low, high, tuple(right)))

    def charge(self, term, price):
        """Add a term to the objective, which is minimised until the grammar turns it round."""
        self.case.objective[term] = self.case.objective.get(term, 0) + price

    def price(self):
        return self.worth * self.rng.choice([0.05, 0.2, 0.5, 2])

    def big_m(self, term):
        return power_of_two(self.case.size(term)) * 10.0 ** self.rng.randint(3, 9)

    def quantity(self, *groups):
        """Return a term from one of the groups, or a helper variable that equals it."""
        term = self.rng.choice(self.rng.choice([group for group in groups if group]))
        return self.helper(term) if self.chance(HELPER_SHARE) else term

    def helper(self, term, factor=None):
        """Return a new variable that equals a multiple of the term, perhaps through a chain of them."""
        case = self.case
        own = factor or self.rng.choice([1, 1, 1, 1e-6, 1e-3, 1e3, 1e6, 1 / power_of_two(case.size(term))])
        size = own * case.size(term)
        origin = own * case.origin(term)
        room = 1e3 * (size + abs(own * self.witness[term] - origin))
        floors = [None, origin - room] if origin or self.witness[term] < 0 else [None, 0]
        low = self.rng.choice(floors)
        high = origin + room if low is not None and self.chance(0.3) else None
        helper = self.variable("helper", size, origin, low=low, high=high)
        self.row({helper: 1, term: -own}, 0, 0, right=[term])
        self.unedited[helper] = own * self.unedited[term]
        self.witness[helper] = own * self.witness[term]
        return self.helper(helper, factor and 1) if self.chance(0.2) else helper

    def rounded(self, term, value):
        """Return the nearest value that may be a limit on the term."""
        grid = LIMIT_GRID * power_of_two(self.case.size(term))
        return self.case.origin(term) + (2 * floor((value - self.case.origin(term)) / grid / 2) + 1) * grid

    def limit(self, term):
        """Return (direction, limit) such that the witness has direction * term <= direction * limit."""
        move = self.witness[term] - self.unedited[term]
        if abs(move) < LEAST_MOVE * self.case.size(term):
            return 1, self.ceiling(term)
        return -1 if move > 0 else 1, self.rounded(term, self.unedited[term] + self.rng.uniform(0.4, 0.9) * move)

    def ceiling(self, term):
        """Return a limit a little above the witness."""
        return self.rounded(term, self.witness[term] + self.rng.uniform(LEAST_MOVE, 0.1) * self.case.size(term))

    def bound(self, term, direction, limit):
        """Add the row direction * term <= direction * limit, as a modeler would write it."""
        self.row({term: 1}, *((None, limit) if direction > 0 else (limit, None)))

    def bound_if(self, switch, term, direction, limit):
        """Add a big-M row that holds the term to its limit unless the switch is 1."""
        terms = {term: 1, switch: -direction * self.big_m(term)}
        if direction > 0:
            self.row(terms, high=limit, right=[switch])
        else:
            self.row(terms, low=limit)
