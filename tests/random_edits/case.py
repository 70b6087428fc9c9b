"""An edited barycenter model as plain data, in the modeler's units.

A term is a pair: ("cost", 0), ("cost_to", measure), ("mean", axis), ("mass_in", box) or ("z", site) for a quantity of
the plan, ("var", name) for a variable of the modeler's, and ("not", name) for 1 less a binary. Indices start at 0.
A larger model also has ("moment", 0), ("flow", number) and ("d", (measure, point)) for a free mass, and ("other", term)
for a quantity of a second barycenter.
"""

from dataclasses import dataclass, field

from gmpy2 import mpq

COST = ("cost", 0)
VARIABLE_KINDS = ("var", "not")


@dataclass
class Variable:
    low: float | None = None
    high: float | None = None
    integer: bool = False
    fixed: float | None = None
    referenced: bool = False  # declared in a Block, and used through a Reference


@dataclass
class Row:
    """low <= the sum of coefficient * term <= high."""

    terms: dict
    low: float | None = None
    high: float | None = None
    right: tuple = ()  # the terms that are written on the right of <= or ==
    style: str = "plain"  # or "list", "expression", "block", "reference"


@dataclass
class Case:
    points: list
    masses: list
    weights: list
    formulation: str = "column-generation"
    sites: list | None = None
    boxes: list = field(default_factory=list)  # each has a (low, high) for each axis; None is open
    variables: dict = field(default_factory=dict)
    rows: list = field(default_factory=list)
    objective: dict = field(default_factory=lambda: {COST: 1.0})
    constant: float = 0.0
    maximize: bool = False
    cost_scale: str | None = None  # "outside" the objective's sum, or "inside" it on each term
    solver: str = "bary_highs"
    loose: bool = False  # whether the solver is given loose tolerances
    unit: float = 1.0
    offset: float = 0.0
    sizes: dict = field(default_factory=dict)  # each term's natural size, if not 1
    origins: dict = field(default_factory=dict)  # the part of each term that is due to the offset, if any
    priced_row: int = 0  # picks the row whose shadow price is checked
    kind: str = "plain"
    idioms: list = field(default_factory=list)
    about: list | None = None  # the point of the second moment
    flows: list = field(default_factory=list)  # each is a measure or None, and weights[measure][point][site]
    free: list = field(default_factory=list)  # the measures whose masses are variables
    other: "Case | None" = None  # the second barycenter; then both are Blocks

    @property
    def parts(self):
        return [self, self.other] if self.other else [self]

    @property
    def free_support(self):
        return self.formulation == "column-generation" and self.sites is None

    @property
    def sign(self):
        """The factor that turns the objective into one to minimise."""
        return -1 if self.maximize else 1

    def size(self, term):
        return self.sizes.get(term, 1.0)

    def origin(self, term):
        return self.origins.get(term, 0.0)

    def is_continuous(self, term):
        """Whether the term is neither an integer nor a fixed variable."""
        kind, name = term
        return kind not in VARIABLE_KINDS or not (
            self.variables[name].integer or self.variables[name].fixed is not None
        )


def normalized(numbers):
    """Return rationals in the same ratios that sum to exactly 1."""
    total = sum(map(mpq, numbers))
    return [mpq(number) / total for number in numbers]


def squared_distance(a, b):
    return sum((x - y) ** 2 for x, y in zip(a, b, strict=True))


def contains(box, place, margin=0):
    """Whether the place is in the closed box, widened by the margin."""
    return all(
        (low is None or mpq(low) - margin <= x) and (high is None or x <= mpq(high) + margin)
        for (low, high), x in zip(box, place, strict=True)
    )
