"""GeoJSON points as records: a point's position, and its feature's properties."""

import json
from collections.abc import Iterator
from contextlib import suppress
from numbers import Real

from ..._base._labels import listing
from ..._base._types import Json
from ...errors import InputError, MissingExtraError
from .. import _crs
from .._names import LIKELY_MASS, key
from ._reading import Reading

_CONTENT = {
    "FeatureCollection": "features",
    "Feature": "geometry",
    "Point": "coordinates",
    "MultiPoint": "coordinates",
    "GeometryCollection": "geometries",
}


def is_geojson(values: list[Json]) -> bool:
    """Return whether the values are GeoJSON.

    A plain record may have a type and a geometry too, but has numeric fields beside them.
    """
    first = values[0] if values and isinstance(values[0], dict) else {}
    kind = str(first.get("type"))
    flat = kind != "FeatureCollection" and any(isinstance(v, Real) and k != "id" for k, v in first.items())
    return kind in _CONTENT and _CONTENT[kind] in first and not flat


def stated_crs(values: list[Json], name: str) -> str | None:
    """Return the coordinate system in the ``crs`` members of the 2008 specification, which GIS programs still write."""
    found = set()
    nodes = list(values)
    for node in nodes:  # the list grows by each node's children
        if isinstance(node, dict):
            nodes += [*(node.get("features") or ()), node.get("geometry")]
            if isinstance(crs := node.get("crs"), dict):
                about = crs.get("properties") or {}
                crs = about.get("name") or (f"EPSG:{about['code']}" if "code" in about else json.dumps(crs))
            found.add(_crs.crs_text(crs))
    if len(found := found - {None}) > 1:
        raise InputError(
            f"{name} mixes the coordinate systems (crs) {listing(sorted(map(str, found)))}; save it in one"
        )
    return found.pop() if found else None


def _features(values: list[Json]) -> Iterator[Json]:
    for value in values:
        if value["type"] == "FeatureCollection":
            yield from _features(value["features"])
        else:
            yield value if value["type"] == "Feature" else {"geometry": value}


def _positions(geometry: Json, place: str) -> list[Json]:
    """Return a geometry's positions. A missing geometry gives one empty position, later reported as an empty cell."""
    kind = "Point" if geometry is None else geometry["type"]
    if kind == "GeometryCollection":
        return [position for part in geometry["geometries"] for position in _positions(part, place)]
    if kind not in ("Point", "MultiPoint"):
        raise InputError(
            f"{place} has the type {kind!r}, but a measure needs Points; take its centroid or vertices first"
        )
    found = geometry["coordinates"] if geometry else []
    positions = [found] if kind == "Point" or not found else found
    if not all(isinstance(p, list) and len(p) != 1 for p in positions):
        raise InputError(f"{place} has a position that is not a list of two or three numbers")
    return positions


def point_records(values: list[Json], reading: Reading) -> tuple[list[Json], list[int]]:
    """Return a record for each point, and the number of each one's feature."""
    name = reading.name
    points = []
    try:
        for number, feature in enumerate(_features(values), 1):
            positions = _positions(feature["geometry"], f"feature {number} of {name}")
            properties = dict(feature.get("properties") or {})
            if len(positions) > 1 and (masses := [k for k in properties if key(k) in LIKELY_MASS]):
                reading.warnings[:] = [f"{name}: each point of a MultiPoint gets its feature's whole {masses[0]!r}"]
            points += [(number, position, properties) for position in positions]
    except InputError:
        raise
    except (KeyError, TypeError, ValueError, RecursionError):
        raise InputError(f"{name} is not GeoJSON: expected features, each with a type and a geometry") from None
    if not points:
        raise InputError(f"{name} holds no point")
    degrees = not any(
        isinstance(value, int | float) and abs(value) > most
        for _, position, _ in points
        for value, most in zip(position, (360, 90), strict=False)
    )
    reading.crs = stated_crs(values, name) or (_crs.WGS84 if degrees else None)
    with suppress(InputError, MissingExtraError):  # a system that is unknown here matters only if another one differs
        degrees = degrees and _crs.is_geographic(reading.crs or _crs.WGS84)
    axes = ("lon", "lat", "altitude") if degrees else ("x", "y", "altitude")
    reading.coords = axes[:2]
    taken = set(axes)
    records = [
        {
            **dict.fromkeys(axes[:2]),
            **dict(zip(axes, position, strict=False)),
            **{f"properties.{k}" if k in taken else k: value for k, value in properties.items()},
        }
        for _, position, properties in points
    ]
    return records, [number for number, _, _ in points]
