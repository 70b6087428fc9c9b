"""What modelers write. Each function adds one idiom to a Draft.

Every goal bounds the cost, in the objective or by a budget, and on a free support no idiom puts a floor under a cost.
So nothing gains from sending a little mass far away, and an optimum lies at a moderate distance.
"""

from .case import COST
from .draft import power_of_two


def least_cost(d):
    d.charge(COST, 1.0)


def named_cost(d):
    """Minimise a variable that equals the cost, perhaps in other units."""
    total = d.helper(COST)
    d.charge(total, 1.0)
    d.worth *= d.case.size(total) / d.case.size(COST)


def named_costs(d):
    """Minimise a weighted sum of variables, one for the cost to each measure."""
    for term in d.costs:
        d.charge(d.helper(term, factor=1), d.rng.choice([0.25, 0.5, 1.0]))
    d.worth = max(d.worth, d.case.unit**2 / 4)


def minimax(d):
    """Minimise the largest cost to a measure, perhaps weighted, perhaps with the cost."""
    worst = d.variable("worst", d.case.unit**2, low=d.rng.choice([None, 0]))
    weighted = d.chance(0.4)
    named = d.chance(0.5)
    for term in d.costs:
        weight = d.rng.choice([0.5, 1, 2, 3]) if weighted else 1
        d.row({d.helper(term, factor=1) if named else term: weight, worst: -1}, high=0, right=[worst])
    d.charge(worst, 1.0)
    if d.chance(0.4):
        d.charge(COST, d.rng.choice([1e-3, 1.0]))
    d.worth = max(d.worth, d.case.unit**2 / 4)


def most_within_budget(d):
    """Push a mass or a mean as far as a budget on the cost allows."""
    term = d.quantity(d.regions, d.means, d.sites)
    d.charge(term, d.limit(term)[0])
    total = d.quantity([COST])
    d.bound(total, 1, d.ceiling(total))
    d.worth = d.case.size(term) / 4


def limit(d):
    """Hold a mass or a mean on one side of a limit."""
    term = d.quantity(d.regions, d.means, d.sites)
    d.bound(term, *d.limit(term))


def target(d):
    term = d.quantity(d.regions, d.means)
    _, value = d.limit(term)
    d.row({term: 1}, value, value)


def keep_out(d):
    d.row({d.quantity(d.regions[:1], d.sites): 1}, d.rng.choice([None, 0]), 0)


def budget(d):
    """Cap the cost to the measure that the witness serves best, compared with the unedited optimum."""
    term = d.quantity([min(d.costs, key=lambda term: d.witness[term] - d.unedited[term])])
    d.bound(term, 1, d.ceiling(term))


def cost_floor(d):
    term = d.quantity([COST], d.costs)
    d.bound(term, *d.limit(term))


def ranged(d):
    term = d.quantity(d.regions, d.means, d.sites)
    direction, near = d.limit(term)
    far = d.rounded(term, d.witness[term] - direction * d.case.size(term) / 8)
    d.row({term: 1}, *sorted([near, far]))


def bounded_helper(d):
    """Put a limit in a variable's bounds, in place of a row."""
    term = d.helper(d.rng.choice(d.regions + d.means + d.sites))
    direction, value = d.limit(term)
    setattr(d.case.variables[term[1]], "high" if direction > 0 else "low", value)


def fixed_limit(d):
    """Keep a limit in a fixed variable."""
    term = d.quantity(d.regions, d.means, d.sites)
    direction, value = d.limit(term)
    level = d.variable("level", d.case.size(term), d.case.origin(term), fixed=value)
    d.row({term: direction, level: -direction}, high=0, right=[level])


def absolute_rows(d):
    """Charge for the distance from a target, by two rows."""
    term = d.quantity(d.regions, d.means, d.sites)
    _, value = d.limit(term)
    miss = d.variable("miss", d.case.size(term), low=d.rng.choice([None, 0]))
    for direction in (1, -1):
        d.row({term: direction, miss: -1}, high=direction * value, right=[miss])
    d.charge(miss, 4 * d.price() / d.case.size(term))


def absolute_parts(d):
    """Charge for the distance from a target, by its positive and negative parts."""
    term = d.quantity(d.regions, d.means, d.sites)
    _, value = d.limit(term)
    plus, minus = (d.variable(name, d.case.size(term), low=0) for name in ("plus", "minus"))
    d.row({term: 1, plus: -1, minus: 1}, value, value, right=[plus, minus])
    for part in (plus, minus):
        d.charge(part, 4 * d.price() / d.case.size(term))


def toll(d):
    """Charge a fixed sum for any mass in a region."""
    term = d.quantity(d.regions)
    flag = d.binary("toll")
    waived = d.chance(0.4)
    d.bound_if(("not", flag[1]) if waived else flag, term, 1, 0)
    d.charge(("not", flag[1]) if waived else flag, d.price())


def minimum_size(d):
    """Let a mass be 0, or else at least a minimum."""
    term = d.quantity(d.regions, d.sites)
    used = d.binary("used")
    least = d.rounded(term, d.rng.uniform(0.2, 0.8) * d.case.size(term))
    d.bound_if(used, term, 1, 0)
    if d.chance(0.5):
        d.bound_if(("not", used[1]), term, -1, least)
    else:
        d.row({used: least, term: -1}, high=0, right=[term])


def either_or(d):
    """Hold one of two limits on masses, means or costs."""
    choice = d.binary("choice")
    for switch in (choice, ("not", choice[1])):
        if d.chance(0.3):
            term = d.quantity(d.costs)
            d.bound_if(switch, term, 1, d.rounded(term, d.rng.uniform(0.6, 0.95) * d.unedited[term]))
        else:
            term = d.quantity(d.regions, d.means, d.sites)
            d.bound_if(switch, term, *d.limit(term))


def lots(d):
    """Buy room for a mass in whole lots."""
    term = d.quantity(d.regions, d.sites)
    count = d.variable("lots", low=0, high=3, integer=True)
    lot = d.rounded(term, d.rng.uniform(0.1, 0.3) * d.case.size(term))
    d.row({term: 1, count: -lot}, d.rng.choice([None, 0]) if d.case.free_support else None, 0, right=[count])
    d.charge(count, d.price() / 4)


def _open_sites(d):
    flags = [d.binary("open") for _ in d.sites[:4]]
    for site, flag in zip(d.sites, flags, strict=False):
        d.bound_if(flag, site, 1, 0)
    return flags


def at_most_k_sites(d):
    d.row(dict.fromkeys(_open_sites(d), 1), high=d.rng.randint(1, 2))


def opening_costs(d):
    for flag in _open_sites(d):
        d.charge(flag, d.price())


def impossible(d):
    """Ask for less than the least cost, or for two limits that exclude each other."""
    if d.chance(0.5):
        term = d.quantity([COST])
        d.bound(term, 1, d.rounded(term, d.unedited[term] - d.rng.choice([0.01, 0.5]) * d.case.size(term)))
    else:
        term = d.rng.choice(d.regions + d.means)
        _, value = d.limit(term)
        d.bound(term, 1, value)
        d.bound(term, -1, value + d.rng.choice([0.01, 0.5]) * d.case.size(term))


def runaway(d):
    """Reward a variable that a row bounds only from below."""
    term = d.quantity([COST], d.regions)
    excess = d.variable("excess", d.case.size(term))
    d.row({term: 1, excess: -1}, high=0, right=[excess])
    d.charge(excess, -d.price() / d.case.size(term))


def trimming(d):
    """Keep each free mass below a multiple of the given one."""
    for part, term in ((d.case.other, term) if term[0] == "other" else (d.case, term) for term in d.others):
        kind, point = term if part is d.case else term[1]
        if kind == "d" and d.chance(0.9):
            d.bound(term, 1, d.rounded(term, d.rng.choice([1.1, 1.5]) * d.unedited[term] + 0.01))


def service_level(d):
    """Hold a flow, a second moment or a free mass on one side of a limit, perhaps unless a toll is paid."""
    term = d.quantity(d.others)
    if d.chance(0.8):
        d.bound(term, *d.limit(term))
    else:
        flag = d.binary("toll")
        d.bound_if(flag, term, *d.limit(term))
        d.charge(flag, d.price())


def priced_term(d):
    term = d.quantity(d.others)
    d.charge(term, d.price() / d.case.size(term))


def link(d):
    """Keep a quantity of the second barycenter near one of the first, in their natural sizes."""
    mine, theirs = (
        d.rng.choice([term for term in d.regions + d.means if (term[0] == "other") == side]) for side in (False, True)
    )
    terms = {term: sign / power_of_two(d.case.size(term)) for term, sign in ((mine, 1), (theirs, -1))}
    before, after = (sum(a * values[term] for term, a in terms.items()) for values in (d.unedited, d.witness))
    limit = (round(64 * (before + after)) + (1 if after < before else -1)) / 128 + 2**-12
    d.row(terms, *((None, limit) if after < before else (limit, None)))


# The odds of each idiom.
GOALS = {least_cost: 9, named_cost: 3, named_costs: 1, minimax: 4, most_within_budget: 3}
CONTINUOUS = {limit: 5, target: 3, keep_out: 2, budget: 3, ranged: 3, bounded_helper: 2, fixed_limit: 2}
CONTINUOUS |= {absolute_rows: 3, absolute_parts: 3, impossible: 1, runaway: 0.7}
ON_LISTED_PLACES = {cost_floor: 2}
ONE_INTEGER = {toll: 4, minimum_size: 3, either_or: 5, lots: 2}
BINARY_PER_SITE = {at_most_k_sites: 5, opening_costs: 4}
