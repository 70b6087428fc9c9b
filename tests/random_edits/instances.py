"""Tiny random measures, sites and boxes, in awkward units and far from the origin.

Points and sites lie on a grid of eighths of the unit. Except in "decimal" data, every number is dyadic and the masses
sum to exactly 1, so that rounding the input changes nothing.
"""

from .case import Case

GRID = 8  # steps in a unit
SIDE = 4 * GRID  # steps across a cluster
BOX_SHIFT = 1 / 128  # in units: an odd multiple of it is neither a site nor a tuple's mean
LARGEST_EXPONENT = 30  # 2**30 is about 1e9: the largest offset, and the largest offset in units
KINDS = {"plain": 60, "decimal": 18, "far": 10, "light-point": 6, "light-measure": 6}
MODELS = {"free": 40, "sites": 30, "original": 18, "general": 12}
OFFSET_SHARE = 0.4  # of the dyadic data, which makes a third of all


def pick(rng, shares):
    """Return a key, with the values as odds."""
    return rng.choices(list(shares), list(shares.values()))[0]


def draw_instance(rng):
    """Return an unedited case."""
    kind = pick(rng, KINDS)
    model = pick(rng, MODELS)
    dimension = rng.randint(1, 2)
    n = rng.randint(2, 3)
    counts = [rng.randint(2 if kind == "far" else 1, 4 if n == 2 else 3) for _ in range(n)]
    counts[0] = max(counts[0], 2)
    unit, offset = _unit_and_offset(rng, kind)
    apart = 4 * 2 ** rng.randint(7, 20) if kind == "far" else 0  # 1e2 to 1e6 times a cluster's side

    def places(count):
        """Distinct places. Those of odd number lie in the second cluster, if there is one."""
        axes = [rng.sample(range(SIDE + 1), count) for _ in range(dimension)]
        return [[offset + unit * (steps[j] / GRID + j % 2 * apart) for steps in axes] for j in range(count)]

    case = Case(
        points=[places(count) for count in counts],
        masses=[_masses(rng, kind, count) for count in counts],
        weights=[rng.randint(1, 5) for _ in counts] if kind == "decimal" else _shares(rng, n, 8),
        formulation=model if model in ("original", "general") else "column-generation",
        sites=places(rng.randint(4 if kind == "far" else 3, 5)) if model in ("sites", "original") else None,
        unit=unit,
        offset=offset,
        kind=kind,
    )
    if kind == "light-point":
        _lighten(rng, case.masses[0])
    if kind == "light-measure":
        _lighten(rng, case.weights)
    return case


def draw_box(rng, case, place):
    """Return a box around the place, perhaps with open sides."""
    box = []
    for x in place:
        step = round((float(x) - case.offset) / case.unit * GRID)
        low, high = (
            case.offset + case.unit * ((step + direction * rng.randint(1, GRID)) / GRID + BOX_SHIFT)
            for direction in (-1, 1)
        )
        shapes = [(low, high), (low, high), (None, high), (low, None)]
        box.append(rng.choice([*shapes, (None, None)] if box else shapes))
    return box


def _unit_and_offset(rng, kind):
    if kind == "decimal":
        return 10.0 ** rng.randint(-6, 6), 0.0
    exponent = rng.choice([0, rng.randint(-20, 20), rng.randint(-20, 20)])
    offset = rng.choice([1, 0.75, -0.625]) * 2.0 ** min(exponent + rng.randint(10, LARGEST_EXPONENT), LARGEST_EXPONENT)
    return 2.0**exponent, offset if rng.random() < OFFSET_SHARE else 0.0


def _shares(rng, count, parts):
    """Return positive multiples of 1 / parts that sum to 1."""
    cuts = [0, *sorted(rng.sample(range(1, parts), count - 1)), parts]
    return [(cuts[j + 1] - cuts[j]) / parts for j in range(count)]


def _masses(rng, kind, count):
    if kind == "decimal":
        return [rng.randint(1, 9) / 10 for _ in range(count)]
    if kind == "far":  # half in each cluster, so that no mass has to cross
        clusters = [_shares(rng, (count + 1) // 2, 8), _shares(rng, count // 2, 8)]
        return [clusters[j % 2][j // 2] / 2 for j in range(count)]
    return _shares(rng, count, 16)


def _lighten(rng, shares):
    """Make the last share 1e-4 to 1e-10, and give the rest of it to the first."""
    light = 2.0 ** -rng.randint(13, 33)
    shares[0] += shares[-1] - light
    shares[-1] = light
