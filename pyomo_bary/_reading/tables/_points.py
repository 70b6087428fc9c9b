"""A table of points that goes with a problem, such as a candidate or a support."""

from collections.abc import Hashable, Sequence
from contextlib import suppress

import pandas as pd

from ..._base._labels import listing
from ...errors import InputError
from .. import _geometries, _names, _numbers
from .._rows import Rows
from .._source import provenance
from . import _numbering
from ._frames import from_frame
from ._labels import KnownLabels, naming_column
from ._levels import with_levels_as_columns
from ._located import with_geometry_read
from ._roles import Columns


def _without_numbering(table: pd.DataFrame, coords: Sequence[Hashable]) -> pd.DataFrame:
    wanted = set(map(_names.key, coords))
    spare = [name for name in _numbering.row_numbers(table) if _names.key(name) not in wanted] if len(table) else []
    spare = [name for name in spare if len(table.columns) > len(coords) or _numbering.is_unnamed(table, name)]
    return table.drop(columns=spare) if len(table.columns) > len(spare) else table


def coordinates_in(
    table: pd.DataFrame, namings: Sequence[Sequence[Hashable]], has_crs: bool
) -> tuple[pd.DataFrame, list[Hashable]]:
    """Return the table with its coordinates among its columns, and those columns in the problem's order.

    ``namings`` are the names that the problem's coordinates go by. If it ``has_crs``, points that state a coordinate
    system go before columns of those names, which could be in any.
    """
    table = with_levels_as_columns(table, [name for names in namings for name in names])
    present = set(map(_names.key, table.columns))
    names = next((names for names in namings if set(map(_names.key, names)) <= present), None)
    if names is None:
        table, _ = with_geometry_read(table, None)
    elif has_crs and (geometry := _geometries.geometry_column(table)) is not None:
        shapes, crs = _geometries.shapes_in(table, geometry)
        is_better = crs and len(names) == 2 and _geometries.are_points(shapes)
        table, _ = with_geometry_read(table, geometry if is_better else names)
    return table, _matching_columns(_without_numbering(table, names or namings[0]), names or namings[0], has_crs)


def _matching_columns(table: pd.DataFrame, coords: Sequence[Hashable], has_crs: bool) -> list[Hashable]:
    """Match columns by name. Failing that, east goes with east; only columns that show nothing go by position."""
    columns = list(table.columns)
    wanted = set(map(_names.key, coords))
    present = set(map(_names.key, columns))
    found: list[Hashable] = [name for name in provenance(table).coords if name in columns]
    if not wanted <= present:
        if len(found) != len(coords):
            found = columns if len(columns) == len(coords) and not wanted & present else []
        if not found and has_crs:
            with suppress(InputError):
                found = _names.usual_coordinates(columns) if not wanted & present else []
        if len(found) == len(coords):
            if _names.are_map_axes(found) and (_names.north_first(coords) or _names.are_map_axes(coords)):
                return [found[_names.east_first(found)[k]] for k in _names.east_first(coords)]
            return found
    return _names.resolve_all(coords, columns, "coords")


def points_in(
    table: pd.DataFrame,
    coords: Sequence[Hashable],
    has_crs: bool,
    mass: Hashable,
    labels: Hashable | KnownLabels = None,
) -> Rows:
    """Read a table of points as Rows, with the same checks as the measures.

    ``mass`` is a column, None to look for one, or False for none. ``labels`` is the column that names the points, or
    None to look for one.
    """
    name = provenance(table).name
    _numbering.first_row_warnings([table])  # for its error, which must come before that of a missing column
    whole, chosen = coordinates_in(table, [coords], has_crs)
    table = _without_numbering(whole, chosen)
    if mass is None:
        mass = _names.mass_column(table.columns, "name one with --candidate-mass")
    spare = [c for c in whole.columns if c not in chosen and c != mass]
    if isinstance(labels, KnownLabels):
        named = labels.column_in(whole, spare, "site", "name one with --site")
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
