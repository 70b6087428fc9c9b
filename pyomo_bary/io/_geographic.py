"""Longitude and latitude to kilometres and back."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._extras import require
from .._types import Floats
from ..errors import InputError
from ._names import LATITUDE, LONGITUDE, words
from ._rows import Rows


def latitude_first(coords: Any) -> bool:
    return bool(set(words(coords[0])) & LATITUDE or set(words(coords[1])) & LONGITUDE)


@dataclass(frozen=True)
class Projection:
    """Azimuthal equidistant on WGS 84 about the data's centre, so the date line is no edge."""

    longitude: float
    latitude: float
    swapped: bool  # the user's first column is the latitude

    @classmethod
    def around(cls, rows: Rows) -> "Projection":
        if rows.x.shape[1] != 2:
            raise InputError(f"geographic needs two coordinates, longitude and latitude, not {rows.x.shape[1]}")
        swapped = latitude_first(rows.coords)
        lon, lat = rows.x.T[::-1] if swapped else rows.x.T
        if (bad := (np.abs(lat) > 90) | (np.abs(lon) > 360)).any():
            row = int(bad.argmax())
            raise InputError(
                f"{rows.name(row)}: longitude {lon[row]:g}, latitude {lat[row]:g} is no place on Earth; "
                "give degrees, longitude first"
            )
        lon, lat = np.radians(lon), np.radians(lat)
        x, y, z = (np.cos(lat) * np.cos(lon)).mean(), (np.cos(lat) * np.sin(lon)).mean(), np.sin(lat).mean()
        return cls(float(np.degrees(np.arctan2(y, x))), float(np.degrees(np.arctan2(z, np.hypot(x, y)))), swapped)

    def _proj(self) -> Any:
        return require("pyproj").Proj(proj="aeqd", lon_0=self.longitude, lat_0=self.latitude, ellps="WGS84", units="km")

    def forward(self, degrees: Floats) -> Floats:
        lon, lat = (degrees.T[::-1] if self.swapped else degrees.T).tolist()
        kilometres = np.array(self._proj()(lon, lat)).T
        if not np.isfinite(kilometres).all():
            raise InputError("a point is no place on Earth; give degrees, in the order of the problem's coordinates")
        return kilometres

    def inverse(self, kilometres: Floats) -> Floats:
        degrees = np.array(self._proj()(*kilometres.T.tolist(), inverse=True)).T
        return degrees[:, ::-1] if self.swapped else degrees
