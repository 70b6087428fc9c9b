"""The polygons of a GeoJSON file."""

import json
from collections.abc import Iterator

from ..._base._extras import require
from ..._base._types import Json
from ..._transport._regions import Shape
from ...errors import InputError
from ._features import stated_crs
from ._reading import Reading
from ._text import decode


def is_geojson_file(data: bytes, reading: Reading) -> bool:
    return reading.has_suffix(".json", ".geojson") or data.lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"{")


def polygons_in(data: bytes, name: str) -> tuple[list[tuple[Shape | None, str]], str | None]:
    """Return the polygons, each with its place for messages, and the coordinate system that the file states."""
    try:
        root = json.loads(_text(data, name))
        found = list(_geometries(root, name))
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno} of {name} is not valid JSON: {error.msg}") from None
    except (RecursionError, KeyError, TypeError):
        raise InputError(f"{name} is not GeoJSON: expected a FeatureCollection, a Feature or a polygon") from None
    return [(_polygon(geometry, place), place) for geometry, place in found], stated_crs([root], name)


def _text(data: bytes, name: str) -> str:
    """Decode the file, falling back on Latin-1.

    Only properties can hold non-ASCII letters, and they aren't read, so a wrong code page does no harm.
    """
    try:
        return decode(data, name, None, [])
    except InputError:
        return data.decode("latin-1")


def _geometries(node: Json, place: str) -> Iterator[tuple[Json, str]]:
    if node["type"] == "FeatureCollection":
        for number, feature in enumerate(node["features"], 1):
            yield from _geometries(feature, f"feature {number} of {place}")
    elif node["type"] in ("Feature", "GeometryCollection"):
        for part in filter(None, [node["geometry"]] if node["type"] == "Feature" else node["geometries"]):
            yield from _geometries(part, place)
    else:
        yield node, place


def _polygon(geometry: Json, place: str) -> Shape:
    shapely = require("shapely")
    if geometry["type"] not in ("Polygon", "MultiPolygon"):
        raise InputError(f"{place} has the type {geometry['type']!r}, but a region is a Polygon or a MultiPolygon")
    try:
        return require("shapely.geometry").shape(geometry)
    except (shapely.errors.ShapelyError, ValueError, TypeError, LookupError) as error:
        raise InputError(f"{place} has no readable coordinates: {error}") from None
