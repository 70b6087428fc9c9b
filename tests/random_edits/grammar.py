"""Random cases: an instance, a goal, further idioms, and one of many ways to write them down."""

from . import idioms
from .case import COST
from .draft import Draft
from .instances import draw_instance, pick
from .oracle import objective_size

SOLVERS = {"bary_highs": 40, "highs": 12, "cbc": 12, "glpk": 12, "gurobi": 12, "scip_direct": 12}
ROW_STYLES = {"plain": 12, "list": 2, "expression": 2, "block": 2, "reference": 1}
ROW_FACTORS = [1e-9, 1e-6, 1e-3, 1e3, 1e6]
LARGEST_COEFFICIENT = 1e14  # a row is not magnified beyond this, since HiGHS refuses 1e15
MAX_INTEGERS = 4  # the oracle enumerates them
JOINED_SHARE = 0.4  # of the larger cases
LOOSE_SHARE = 0.04  # of the cases, in which the solver gets loose tolerances


def draw_case(rng, larger=False):
    """Return a case that depends only on ``rng``, a ``random.Random``.

    A ``larger`` one has second moments, flows or free masses, and may join two barycenters.
    """
    case = draw_instance(rng)
    draft = Draft(rng, case, larger)
    if larger and draft.chance(JOINED_SHARE):
        draft.join(Draft(rng, draw_instance(rng), larger))
    goal = pick(rng, idioms.GOALS)
    _apply(draft, goal)
    if case.other:
        draft.charge(("other", COST), draft.worth / case.size(("other", COST)))
        _apply(draft, idioms.link)
    for idiom in [idioms.trimming, rng.choice([idioms.service_level] * 3 + [idioms.priced_term])] if larger else ():
        _apply(draft, idiom)
    for _ in range(rng.choice([1, 1, 2, 2, 3] if goal is idioms.least_cost else [0, 1, 1, 2])):
        _apply(draft, pick(rng, _available(case)))
    _vary_variables(draft)
    _vary_rows(draft)
    _vary_objective(draft)
    case.solver = pick(rng, SOLVERS)
    case.loose = draft.chance(LOOSE_SHARE)
    case.priced_row = rng.randrange(1000)
    return case


def _apply(draft, idiom):
    draft.case.idioms.append(idiom.__name__)
    idiom(draft)


def _available(case):
    integers = sum(variable.integer for variable in case.variables.values())
    odds = dict(idioms.CONTINUOUS)
    if not case.free_support:
        odds |= idioms.ON_LISTED_PLACES
    if integers < MAX_INTEGERS:
        odds |= idioms.ONE_INTEGER
    if case.sites and not integers:
        odds |= idioms.BINARY_PER_SITE
    return odds


def _vary_variables(draft):
    """Fix the first integer or all of them, and reach some variables through a Reference."""
    case = draft.case
    integers = [variable for variable in case.variables.values() if variable.integer]
    if integers and draft.chance(0.2):
        case.idioms.append("fixed_integers")
        for variable in draft.rng.choice([integers[:1], integers]):
            variable.fixed = draft.rng.randint(0, 1)
    for variable in case.variables.values():
        variable.referenced = draft.chance(0.08)


def _vary_rows(draft):
    """Choose where each row is declared, and multiply some through by a factor."""
    for row in draft.case.rows:
        row.style = pick(draft.rng, ROW_STYLES)
        factor = draft.rng.choice(ROW_FACTORS)
        if draft.chance(0.12) and factor * max(map(abs, row.terms.values())) < LARGEST_COEFFICIENT:
            draft.case.idioms.append(f"row*{factor:g}")
            row.terms = {term: factor * a for term, a in row.terms.items()}
            row.low = row.low and factor * row.low
            row.high = row.high and factor * row.high


def _vary_objective(draft):
    """Choose the objective's sense, a factor, a constant, and the place of cost_scale."""
    case = draft.case
    case.maximize = draft.chance(0.25)
    factor = case.sign * (draft.rng.choice([1e-4, 0.5, 3, 1e4]) if draft.chance(0.15) else 1)
    case.objective = {term: factor * a for term, a in case.objective.items()}
    if draft.chance(0.15):
        case.constant = draft.rng.choice([1, -10, 1e4]) * float(objective_size(case))
        case.idioms.append("constant")
    case.cost_scale = pick(draft.rng, {None: 6, "outside": 3, "inside": 1})
    case.cost_scale = None if case.other else case.cost_scale
    if case.maximize:
        case.idioms.append("maximize")
    if case.cost_scale:
        case.idioms.append(f"scale_{case.cost_scale}")
