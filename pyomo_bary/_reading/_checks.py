"""Turning rows into clean measures: the checks and repairs that every kind of input goes through."""

from numbers import Real

import numpy as np

from .._base._arrays import equal_rows, first_of_each
from .._base._labels import listing
from .._base._threads import parallel_map
from .._base._types import Floats, Ints
from .._transport._projection import Projection
from ..errors import InputError
from . import _crs
from ._labelled import in_order_of, numbers_by_label
from ._measures import AsGiven
from ._names import east_first, north_first
from ._rows import Rows, Weights, numbers

SCALED = "scaled the masses"
MERGED = "merged"  # SCALED and MERGED are the first words of the notes about these repairs
_LARGEST = 1e100
_SMALLEST = 1e-100  # squares of coordinates must stay well inside the range of a float
_SAMPLE = 100_000  # points; enough to estimate the typical distance, and to be worth a second thread
_SUM_TOLERANCE = 1e-5  # single-precision masses sum to 1 about this well


def check_values(rows: Rows) -> None:
    bad = ~(np.abs(rows.x) <= _LARGEST)
    if bad.any():
        row, axis = np.argwhere(bad)[0]
        raise InputError(
            f"{rows.name(row)}: {rows.coords[axis]!r} is {rows.x[row, axis]:g}; "
            f"coordinates must be finite and at most {_LARGEST:g}"
        )
    if 0 < max(map(np.ptp, rows.x.T)) < _SMALLEST:
        raise InputError(f"all points lie within {_SMALLEST:g} of each other; use smaller units")
    if rows.mass is not None and (bad := ~np.isfinite(rows.mass) | (rows.mass < 0)).any():
        row = int(bad.argmax())
        raise InputError(f"{rows.name(row)}: mass is {rows.mass[row]:g}; masses can't be negative, NaN or infinite")


def weights_of(rows: Rows, weights: Weights, normalize: bool) -> Floats:
    """Return the measures' weights, checked and summing to 1: from a column, from ``weights``, or else equal."""
    n = len(rows.labels)
    if rows.weight is not None:
        values = np.zeros(n)
        values[rows.measure[::-1]] = rows.weight[::-1]
        if (odd := values[rows.measure] != rows.weight).any():
            raise InputError(f"{rows.name(int(odd.argmax()))}: the weight differs from that of the measure's first row")
    elif weights is None:
        return np.full(n, 1 / n)
    else:
        values = numbers(in_order_of(rows.labels, numbers_by_label(weights, "weights"), "weights"), "weights")
        if values.shape != (n,):
            raise InputError(f"there are {n} measures ({listing(rows.labels)}), but {values.size} weights")
    if (bad := ~np.isfinite(values) | (values < 0)).any():
        i = int(bad.argmax())
        raise InputError(
            f"measure {rows.labels[i]!r}: weight is {values[i]:g}; weights can't be negative, NaN or infinite"
        )
    if not values.any():
        raise InputError("all weights are zero; at least one measure needs weight")
    scaled, changed = _to_unit_sum(values, normalize, "the weights")
    if changed:
        rows.notes.append("scaled the weights to sum to 1")
    return scaled


def _to_unit_sum(values: Floats, normalize: bool, what: str) -> tuple[Floats, bool]:
    """Return the values scaled to sum to 1, and whether their sum was off by more than the tolerance."""
    size = 2.0 ** (np.frexp(values.max())[1] - 1)  # dividing by it is exact, and keeps the sum finite
    relative = values / size
    total = float(relative.sum()) * float(size)
    changed = abs(total - 1) > _SUM_TOLERANCE
    if changed and not normalize:
        raise InputError(f"{what} sum to {total:.10g}, not 1; scale them, or use normalize=True")
    return relative / relative.sum(), changed


def measures_of(
    rows: Rows, groups: list[Ints], weights: Floats, normalize: bool, merge: bool
) -> tuple[list[Ints], list[Floats]]:
    """Return, for each measure with positive weight, the row indices of its points and their normalised masses."""
    chosen = []
    masses = []
    scaled = 0
    dropped = 0
    merged = 0
    for i, (label, weight, group) in enumerate(zip(rows.labels, weights, groups, strict=True)):
        if weight == 0:
            rows.notes.append(f"dropped measure {label!r}, which has no weight")
            continue
        mass = np.ones(len(group)) if rows.mass is None else rows.mass[group]
        if not mass.any():
            raise InputError(f"measure {label!r} is empty: it has no point with mass")
        stated = rows.mass is not None and i not in rows.counted
        mass, changed = _to_unit_sum(mass, normalize or not stated, f"measure {label!r}: the masses")
        scaled += changed and stated
        dropped += int((mass == 0).sum())
        chosen.append(group[mass > 0])
        masses.append(mass[mass > 0])
    if merge:  # adding zero makes -0.0 and 0.0 the same bits
        threads = None if len(rows.x) > _SAMPLE else 1
        for i, codes in enumerate(parallel_map(lambda group: equal_rows(rows.x.take(group, 0) + 0.0), chosen, threads)):
            if repeats := len(codes) - int(codes.max()) - 1:
                merged += repeats
                chosen[i] = chosen[i][first_of_each(codes)]
                masses[i] = np.bincount(codes, masses[i]).astype(float)
    for count, note in (
        (scaled, SCALED + " of {} measure(s) to sum to 1"),
        (dropped, "dropped {} point(s) with no mass"),
        (merged, MERGED + " {} repeated point(s)"),
    ):
        if count:
            rows.notes.append(note.format(count))
    return chosen, masses


def totals_of(rows: Rows, weights: Floats) -> Floats:
    """Return the total mass, before normalising, of each measure with positive weight."""
    return np.bincount(rows.measure, rows.mass, len(weights)).astype(float)[weights > 0]


def check_reach(reach: object, totals: Floats | None) -> None:
    if isinstance(reach, bool) or not isinstance(reach, Real) or not _SMALLEST <= float(reach) <= _LARGEST:
        raise InputError(f"reach must be a positive, finite distance, not {reach!r}")
    if totals is None:
        raise InputError("this problem is from a result file that did not keep its totals; read the data again")
    if not _SMALLEST <= totals.max() <= _LARGEST:
        raise InputError(f"the masses of a measure sum to {totals.max():g}; use other units")


def as_given(rows: Rows, groups: list[Ints], weights: Floats, chosen: list[Ints]) -> AsGiven:
    """Return where the ``chosen`` rows of each measure stood in the input, and those that were merged into them."""
    positions, count = rows.given or (np.arange(len(rows.x)), len(rows.x))
    groups = [group for group, weight in zip(groups, weights, strict=True) if weight > 0]
    own = np.zeros(len(rows.x), int)
    merged = []
    for group, kept in zip(groups, chosen, strict=True):
        own[group] = np.arange(len(group))
        heavy = group if rows.mass is None else group[rows.mass[group] > 0]
        gone = np.setdiff1d(heavy, kept, assume_unique=True) if len(heavy) > len(kept) else heavy[:0]
        codes = equal_rows(rows.x[np.append(kept, gone)] + 0.0) if len(gone) else gone
        into = np.argsort(codes[: len(kept)])[codes[len(kept) :]]
        merged.append(np.column_stack([into, positions[gone], own[gone]]))
    return AsGiven(
        tuple(positions[kept] for kept in chosen),
        count,
        len(rows.labels),
        rows.point_name,
        tuple(own[kept] for kept in chosen),
        tuple(map(len, groups)),
        tuple(merged),
    )


def by_measure(rows: Rows) -> list[Ints]:
    """Return the numbers of each measure's rows."""
    count = len(rows.labels)
    order = np.argsort(rows.measure.astype(np.min_scalar_type(count)), kind="stable")  # small keys sort by radix
    return np.split(order, np.cumsum(np.bincount(rows.measure, minlength=count))[:-1])


def warn_of_outliers(rows: Rows, x: Floats, kept: Ints) -> None:
    """Warn of points that lie far from the rest.

    With squared distances, one misplaced record, such as a failed geocoding at (0, 0), can decide the result.
    """
    if len(kept) < 8:
        return
    step = len(kept) // _SAMPLE + 1
    offsets = x.take(kept, 0) - np.median(x[kept[::step]], axis=0)
    distance = np.sqrt(np.einsum("kd,kd->k", offsets, offsets))
    usual = np.quantile(distance[::step], 0.85)
    far = kept[distance > 50 * usual] if usual > 0 else kept[:0]
    for row in far[:3]:
        point = ", ".join(f"{value:g}" for value in rows.x[row, :4])
        rows.warnings.append(f"{rows.name(row)}: the point ({point}) is far from the others; it was kept")
    if len(far) > 3:
        rows.warnings.append(f"{len(far) - 3} more far point(s) were kept")


def to_degrees(rows: Rows) -> None:
    """Bring points that state another coordinate system to longitude and latitude in WGS 84."""
    if rows.crs and rows.x.shape[1] == 2 and not _crs.is_geographic(rows.crs):
        rows.notes.append(_crs.note_on("the measures", rows.crs, _crs.WGS84))
        rows.x = _crs.reprojected(rows.x[:, east_first(rows.columns or rows.coords)], rows.crs, _crs.WGS84, "the data")
        rows.coords = ["lon", "lat"]
        rows.columns = None
        rows.crs = None
    rows.crs = rows.crs or _crs.WGS84


def projection_around(rows: Rows) -> Projection:
    """Check longitudes and latitudes, and return a map projection centred on the points."""
    if rows.x.shape[1] != 2:
        raise InputError(f"geographic needs two coordinates, longitude and latitude, not {rows.x.shape[1]}")
    swapped = north_first(rows.columns or rows.coords)
    lon, lat = rows.x.T[::-1] if swapped else rows.x.T
    if (bad := (np.abs(lat) > 90) | (np.abs(lon) > 360)).any():
        row = int(bad.argmax())
        raise InputError(
            f"{rows.name(row)}: longitude {lon[row]:g}, latitude {lat[row]:g} is no place on Earth; "
            "give degrees, longitude first"
        )
    lon = np.radians(lon)
    lat = np.radians(lat)
    x = (np.cos(lat) * np.cos(lon)).mean()
    y = (np.cos(lat) * np.sin(lon)).mean()
    z = np.sin(lat).mean()
    return Projection(float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y)))), swapped)
