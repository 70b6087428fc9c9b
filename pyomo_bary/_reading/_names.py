"""Column names: match what the user typed, and recognise the usual ones."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from difflib import get_close_matches

from .._base._labels import listing
from ..errors import InputError

LONGITUDE = {"lon", "lng", "long", "longitude"}
LATITUDE = {"lat", "latitude"}
_IN_DEGREES = ("longitude|long|lon|lng", "latitude|lat")
MASS = {"mass", "masses"}
LIKELY_MASS = MASS | {
    "weight",
    "weights",
    "w",
    "count",
    "counts",
    "n",
    "amount",
    "quantity",
    "qty",
    "demand",
    "supply",
    "population",
    "pop",
    "probability",
    "prob",
    "p",
    "frequency",
    "freq",
    "intensity",
    "ink",
    "density",
    "value",
    "share",
    "volume",
}
TOTAL = {"total", "totals", "sum", "grandtotal"}
GROUP = {"measure", "group", "label", "distribution", "image", "class", "category", "month", "year", "period"}
CODES = {"tract", "geoid", "fips", "code", "icd"}  # 101.10 is a label here, and not the number 101.1
ROW_NUMBERS = {"index", "idx", "level0", "id", "rowid", "fid", "objectid", "#", "no", "no.", "nr", "nr.", "number"}
ROW_NUMBERS |= {"row", "rowname", "rownames", "row.names", "rownum", "rownumber", "obs"}


ColumnNames = Hashable | Iterable[Hashable]  # one, or several


def axis_names(dimension: int) -> list[str]:
    return [*"xyz"[:dimension]] if dimension <= 3 else [f"x{k + 1}" for k in range(dimension)]


def words(name: object) -> list[str]:
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(name)).casefold())


def key(name: object) -> str:
    """Normalise a name for matching: drop its letter case, spaces, underscores and hyphens."""
    return re.sub(r"[\s_-]+", "", unicodedata.normalize("NFKC", str(name)).casefold())


def is_standard(name: object) -> bool:
    """Return whether this is a standard name for a coordinate, mass or measure column."""
    return key(name) in {"x", "y", "z", "measure", *MASS} or bool(set(words(name)[-1:]) & (LONGITUDE | LATITUDE))


def resolve(name: Hashable, columns: Sequence[Hashable]) -> Hashable:
    """Return the one column that a name matches, exactly or else by ``key``."""
    found = [c for c in columns if c == name] or [c for c in columns if key(c) == key(name)]
    if len(found) > 1:
        raise InputError(f"{len(found)} columns are called {name!r}; rename all but one")
    if not found:
        close = get_close_matches(str(name), [str(c) for c in columns], 1)
        hint = f" (did you mean {close[0]!r}?)" if close else ""
        raise InputError(f"no column {name!r}{hint}; the columns are {listing(columns)}")
    return found[0]


def several(names: ColumnNames) -> list[Hashable]:
    return list(names) if isinstance(names, Iterable) and not isinstance(names, str) else [names]


def resolve_all(names: ColumnNames, columns: Sequence[Hashable], role: str) -> list[Hashable]:
    """Return the columns that one name or several match, each at most once."""
    found = [resolve(name, columns) for name in several(names)]
    if not found or len(set(found)) < len(found):
        raise InputError(f"{role} must name at least one column, and each only once; got {names!r}")
    return found


def usual_coordinates(columns: Sequence[Hashable]) -> list[Hashable]:
    """Find the coordinate columns by their standard names. Raise InputError unless there is exactly one choice."""

    def named(*keys: str) -> list[Hashable]:
        return [c for c in columns if key(c) in keys]

    def holding(vocabulary: set[str]) -> list[Hashable]:
        return named(*vocabulary) or [c for c in columns if set(words(c)) & (vocabulary - {"long"})]

    numbered = sorted(int(key(c)[1:]) for c in columns if re.fullmatch(r"x[0-9]+", key(c)))
    axes = [named(axis) for axis in "xyz"]
    families = [
        axes[: max((k + 1 for k in range(3) if axes[k]), default=0)] if axes[0] else [],
        [holding(LONGITUDE), holding(LATITUDE)],
        [named("easting"), named("northing")],
        [named(f"x{k}") for k in range(min(1, numbered[0]), numbered[-1] + 1)]
        if 0 < len(numbered) >= numbered[-1]
        else [],
    ]
    present = [family for family in families if family and all(family)]
    offered = [c for family in present for choices in family for c in choices]
    stray_y = families[3] and any(re.fullmatch(r"y[0-9]*", key(c)) for c in columns)
    if len(present) == 1 and len(offered) == len(present[0]) and not stray_y:
        return offered
    cause = f"could be any of {listing(offered)}" if offered else f"are not evident among {listing(columns)}"
    raise InputError(f"the coordinate columns {cause}; name them with coords= (--coords)")


def mass_column(columns: Iterable[Hashable], remedy: str) -> Hashable | None:
    """Return the column called mass, or None. Raises InputError, which ends in ``remedy``, if there are two."""
    found = [name for name in columns if key(name) in MASS]
    if len(found) > 1:
        raise InputError(f"the masses could be in {listing(found)}; {remedy}")
    return found[0] if found else None


def _direction(name: Hashable) -> str | None:
    if key(name) in ("x", "easting") or set(words(name)) & LONGITUDE:
        return "east"
    return "north" if key(name) in ("y", "northing") or set(words(name)) & LATITUDE else None


def _differ_only_by(east: str, north: str, names: Sequence[Hashable]) -> bool:
    """Return whether the first name is the second with one pattern in place of the other, as INTPTLON and INTPTLAT."""
    one, other = map(key, names)
    return one != other and re.sub(east, "#", one) == re.sub(north, "#", other)


def _directions(names: Sequence[Hashable]) -> list[str | None]:
    """Return whether each of the first two names points "east" or "north", or None if it doesn't say."""
    pair = list(names[:2])
    for step in (1, -1) if len(pair) == 2 else ():
        if _differ_only_by(*_IN_DEGREES, pair[::step]) or _differ_only_by("^x|x$", "^y|y$", pair[::step]):
            return list[str | None](["east", "north"])[::step]
    return list(map(_direction, pair))


def are_map_axes(names: Sequence[Hashable]) -> bool:
    """Return whether one of the first two names points east and the other north."""
    return set(_directions(names)) == {"east", "north"}


def are_degrees(names: Sequence[Hashable]) -> bool:
    """Return whether the first two names are those of longitude and latitude, in either order."""
    if not are_map_axes(names):
        return False
    pair = [names[k] for k in east_first(names)[:2]]
    return _differ_only_by(*_IN_DEGREES, pair) or all(set(words(name)) & (LONGITUDE | LATITUDE) for name in pair)


def north_first(names: Sequence[Hashable]) -> bool:
    """Return whether the names put the latitude, or y, before the longitude, or x."""
    return _directions(names) in (["north", "east"], ["north", None], [None, "east"])


def east_first(names: Sequence[Hashable]) -> list[int]:
    """Return the order of columns that puts east before north. The same order takes them back."""
    order = list(range(len(names)))
    return [1, 0, *order[2:]] if north_first(names) else order


def matching_order(wanted: Sequence[Hashable], have: Sequence[Hashable]) -> list[int] | None:
    """Return where each wanted column is in ``have``, or None if they differ. All spellings of degrees match."""

    def keys(names: Sequence[Hashable]) -> list[str | None]:
        degrees = 2 if are_degrees(wanted) and are_degrees(have) else 0
        return [*_directions(names)[:degrees], *map(key, names[degrees:])]

    if keys(wanted) == keys(have):
        return list(range(len(have)))
    is_permutation = len(wanted) == len(have) == len(set(keys(have))) and set(keys(wanted)) == set(keys(have))
    return [keys(have).index(name) for name in keys(wanted)] if is_permutation else None
