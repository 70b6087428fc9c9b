"""Longitude and latitude to kilometres and back."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._base._extras import require
from .._base._types import Floats
from ..errors import InputError


@dataclass(frozen=True)
class Projection:
    """Azimuthal equidistant on WGS 84 about the data's centre, so the date line is no edge."""

    longitude: float
    latitude: float
    swapped: bool  # the user's first column is the latitude

    def _proj(self) -> Callable[..., tuple[list[float], list[float]]]:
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
