"""The revised primal simplex method in rational arithmetic, with Charnes's big-M start."""

from gmpy2 import mpq

PENALTY = mpq(2) ** 400  # an artificial variable's cost: above every dual of these models, and free of rounding
BLAND_AFTER = 30  # degenerate pivots in a row before Bland's rule, which is slow but can't cycle


class Unbounded(Exception):
    """A ray lowers the objective. That does not show that the LP is feasible."""


class Simplex:
    """min c x subject to A x = b and x >= 0. The basis is kept when columns are added or b changes."""

    def __init__(self, height):
        self.columns = []  # (cost, [(row, coefficient), ...])
        self.basis = [None] * height  # a column's number, or None for an artificial variable
        self.inverse = [[mpq(r == s) for s in range(height)] for r in range(height)]
        self.values = [mpq(0)] * height
        self.duals = [PENALTY] * height

    def add(self, cost, entries):
        """Add a column, and return its number."""
        self.columns.append((cost, [(r, a) for r, a in entries if a]))
        return len(self.columns) - 1

    def set_right_side(self, b):
        """Set b, and replace each basic column that would turn negative by an artificial one of the opposite sign."""
        self.values = [sum(a * x for a, x in zip(line, b, strict=True)) for line in self.inverse]
        for r, value in enumerate(self.values):
            if value < 0:
                self.basis[r] = None
                self.values[r] = -value
                self.inverse[r] = [-a for a in self.inverse[r]]
        costs = self._basic_costs()
        self.duals = [sum(c * a for c, a in zip(costs, line, strict=True)) for line in zip(*self.inverse, strict=True)]

    def solve(self):
        """Pivot to an optimum, and return its objective with the penalties."""
        stalled = 0
        while improving := self._improving_columns():
            reduced_cost, entering = improving[0] if stalled > BLAND_AFTER else min(improving)
            step = self._pivot(entering, reduced_cost)
            stalled = 0 if step else stalled + 1
        return sum(c * x for c, x in zip(self._basic_costs(), self.values, strict=True))

    def solution(self):
        """Return the positive variables, by column number."""
        return {j: x for j, x in zip(self.basis, self.values, strict=True) if x}

    def _basic_costs(self):
        return [PENALTY if j is None else self.columns[j][0] for j in self.basis]

    def _improving_columns(self):
        basic = set(self.basis)
        improving = []
        for j, (cost, entries) in enumerate(self.columns):
            if j not in basic:
                for r, a in entries:
                    cost -= self.duals[r] * a
                if cost < 0:
                    improving.append((cost, j))
        return improving

    def _pivot(self, entering, reduced_cost):
        """Bring a column into the basis, and return its value there."""
        entries = self.columns[entering][1]
        direction = [sum(line[r] * a for r, a in entries) for line in self.inverse]
        order = [-1 if j is None else j for j in self.basis]  # on a tie, an artificial variable leaves
        ratios = [(self.values[r] / d, order[r], r) for r, d in enumerate(direction) if d > 0]
        if not ratios:
            raise Unbounded
        step, _, leaving = min(ratios)
        pivot_line = [a / direction[leaving] for a in self.inverse[leaving]]
        nonzeros = [(s, a) for s, a in enumerate(pivot_line) if a]
        for r, d in enumerate(direction):
            if d and r != leaving:
                self.values[r] -= step * d
                for s, a in nonzeros:
                    self.inverse[r][s] -= d * a
        for s, a in nonzeros:
            self.duals[s] += reduced_cost * a
        self.inverse[leaving] = pivot_line
        self.values[leaving] = step
        self.basis[leaving] = entering
        return step
