"""A table of points that goes with a problem, such as a candidate or a support."""

from collections.abc import Hashable, Sequence

import pandas as pd

from ..._base._labels import listing
from ...errors import InputError
from .. import _names, _numbers
from .._rows import Rows
from .._source import provenance
from . import _numbering
from ._frames import from_frame
from ._labels import Among, naming_column
from ._roles import Columns


def _without_numbering(table: pd.DataFrame, coords: Sequence[Hashable]) -> pd.DataFrame:
    wanted = set(map(_names.key, coords))
    spare = [name for name in _numbering.row_numbers(table) if _names.key(name) not in wanted] if len(table) else []
    spare = [name for name in spare if len(table.columns) > len(coords) or _numbering.is_unnamed(table, name)]
    return table.drop(columns=spare) if len(table.columns) > len(spare) else table


def coordinates_in(table: pd.DataFrame, coords: Sequence[Hashable]) -> pd.DataFrame:
    """Select the coordinate columns by name.

    They go by position only if the file format defines its own, or none of the names is present.
    """
    table = _without_numbering(table, coords)
    wanted = set(map(_names.key, coords))
    present = set(map(_names.key, table.columns))
    own = [name for name in provenance(table).coords if name in table.columns]
    if len(own) == len(coords) and not wanted <= present:
        return table[own[::-1] if own == ["lon", "lat"] and _names.latitude_first(coords) else own]
    if len(table.columns) == len(coords) and not wanted & present:
        swapped = len(coords) == 2 and _is_geographic(coords) and _is_geographic(list(table.columns))
        swapped = swapped and _names.latitude_first(coords) != _names.latitude_first(list(table.columns))
        return table.iloc[:, ::-1] if swapped else table
    return table[_names.resolve_all(coords, list(table.columns), "coords")]


def _is_geographic(names: Sequence[Hashable]) -> bool:
    return all(set(_names.words(name)) & (_names.LONGITUDE | _names.LATITUDE) for name in names)


def points_in(table: pd.DataFrame, coords: Sequence[Hashable], mass: Hashable, labels: Hashable | Among = None) -> Rows:
    """Read a table of points as Rows, with the same checks as the measures.

    ``mass`` is a column, None to look for one, or False for none. ``labels`` is the column that names the points, or
    None to look for one.
    """
    name = provenance(table).name
    whole = table
    table = _without_numbering(table, coords)
    _numbering.first_row_warnings([table])
    chosen = list(coordinates_in(table, coords).columns)
    if mass is None:
        mass = next((c for c in table.columns if _names.key(c) in _names.MASS), None)
    spare = [c for c in whole.columns if c not in chosen and c != mass]
    if isinstance(labels, Among):
        named = labels.column_in(whole, spare)
    else:
        named = naming_column(whole, spare) if labels is None else [_names.resolve(labels, list(whole.columns))]
    others = [
        c for c in table.columns if c not in chosen + named and table[[c]].iloc[:50, 0].map(_numbers.is_number).any()
    ]
    if mass is None and others:
        raise InputError(
            f"{name} has no column 'mass', but {listing(others)}; if one holds the masses, name it with "
            "--candidate-mass, and otherwise remove it"
        )
    columns = [*chosen, _names.resolve(mass, list(table.columns))] if mass else chosen
    given = Columns(coords=chosen, mass=mass, point=named or None)
    return from_frame(whole[list(dict.fromkeys(columns + named))], given, name)
