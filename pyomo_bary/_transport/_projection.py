"""Conversion of longitude and latitude to kilometres and back."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from types import ModuleType

import numpy as np

from .._base._extras import require
from .._base._types import Floats
from ..errors import InputError


@lru_cache(16)
def _azimuthal(pyproj: ModuleType, longitude: float, latitude: float) -> Callable[..., tuple[list[float], list[float]]]:
    return pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84", units="km")


@dataclass(frozen=True)
class Projection:
    """The azimuthal equidistant projection on WGS 84 about the data's centre, so data may cross the date line."""

    longitude: float
    latitude: float
    swapped: bool  # the user's first column is the latitude

    def _proj(self) -> Callable[..., tuple[list[float], list[float]]]:
        return _azimuthal(require("pyproj"), self.longitude, self.latitude)

    def forward(self, degrees: Floats) -> Floats:
        lon, lat = (degrees.T[::-1] if self.swapped else degrees.T).tolist()
        kilometres = np.array(self._proj()(lon, lat)).T
        if not np.isfinite(kilometres).all():
            raise InputError("a point is no place on Earth; give degrees, in the order of the problem's coordinates")
        return kilometres

    def inverse(self, kilometres: Floats) -> Floats:
        degrees = np.array(self._proj()(*kilometres.T.tolist(), inverse=True)).T
        return degrees[:, ::-1] if self.swapped else degrees
