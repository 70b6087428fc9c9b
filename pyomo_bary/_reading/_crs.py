"""Coordinate reference systems. One is held as text that pyproj reads, and the first axis always points east."""

import re
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._base._extras import require
from .._base._types import Floats
from ..errors import InputError
from ._names import are_degrees, east_first

WGS84 = "EPSG:4326"


def crs_text(stated: object) -> str | None:
    """Return a system as text: by its EPSG code if it is given by one, so that equal ones compare without pyproj."""
    if not stated:
        return None
    text = str(getattr(stated, "srs", stated))
    if re.fullmatch(r"(urn:ogc:def:crs:|https?://\S+/)?(OGC[:/])?([\d.]*[:/])?CRS:?84", text, re.IGNORECASE):
        return WGS84
    code = re.fullmatch(r"(?:urn:(?:x-)?ogc:def:crs:|https?://\S+/)?EPSG[:/](?:[\d.]*[:/])?(\d+)", text, re.IGNORECASE)
    return f"EPSG:{code[1]}" if code else text


def implied_by(names: Sequence[Hashable], x: Floats) -> str | None:
    """Return the system of points that state none: WGS 84 if they are called, and can be, longitude and latitude."""
    return WGS84 if are_degrees(names) and could_be_degrees(x[:, east_first(names)]) else None


def could_be_degrees(x: Floats) -> bool:
    return not (np.abs(x[:, :2]) > (360, 90)).any()


def _parsed(crs: str) -> Any:
    pyproj = require("pyproj")
    try:
        return pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise InputError(f"the coordinate system (crs) {crs[:80]!r} is unknown; state it by its EPSG code") from None


def name_of(crs: str) -> str:
    return crs if crs.startswith("EPSG:") else repr(_parsed(crs).name)


def is_geographic(crs: str) -> bool:
    """Return whether its coordinates are longitude and latitude in degrees."""
    return crs == WGS84 or bool(_parsed(crs).is_geographic and _parsed(crs).axis_info[0].unit_name.lower() == "degree")


def doubts_about(what: str, stated: str, x: Floats) -> list[str]:
    """Return a warning if measures at x, which state no system, can hardly be in the one that another input states."""
    if x.shape[1] < 2 or is_geographic(stated) == (np.abs(x[:, :2]).max() <= 360):
        return []
    return [
        f"{what} is in the coordinate system {name_of(stated)}, but the measures state none, and seem to be in "
        "another; nothing was reprojected"
    ]


def differ(one: str | None, other: str | None) -> bool:
    """Return whether both are known, and are not the same system."""
    return bool(one and other and one != other and not _parsed(one).equals(_parsed(other), ignore_axis_order=True))


def reprojected(x: Floats, source: str, target: str, what: str) -> Floats:
    """Return points in another system. Axes beyond the first two, and points that are NaN, stay as they are."""
    pyproj = require("pyproj")
    fault = f"{what} can't be taken from the coordinate system {name_of(source)} to {name_of(target)}"
    try:
        transformer = pyproj.Transformer.from_crs(_parsed(source), _parsed(target), always_xy=True)
    except pyproj.exceptions.ProjError:
        raise InputError(f"{fault}; give all inputs in one system") from None
    moved = np.column_stack([*transformer.transform(x[:, 0].tolist(), x[:, 1].tolist()), x[:, 2:]])
    known = np.isfinite(x[:, 0] + x[:, 1])
    if (lost := known & ~np.isfinite(moved[:, :2]).all(1)).any():
        raise InputError(f"{fault}: it has the point {tuple(x[lost.argmax()].tolist())}; is its stated system right?")
    return np.where(known[:, None], moved, x)


def reprojected_columns(
    x: Floats, names: Sequence[Hashable], source: str, target_names: Sequence[Hashable], target: str, what: str
) -> Floats:
    """Return points in another system, where the columns' names say on each side whether north comes first."""
    return reprojected(x[:, east_first(names)], source, target, what)[:, east_first(target_names)]


def note_on(what: str, source: str, target: str) -> str:
    return f"reprojected {what} from the coordinate system {name_of(source)} to {name_of(target)}"
