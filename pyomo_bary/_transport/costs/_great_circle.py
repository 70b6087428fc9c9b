"""Kilometres on a sphere, between longitudes and latitudes."""

from dataclasses import dataclass

import numpy as np

from ..._base._types import Floats
from ...errors import InputError
from ._cost import GroundCost, LabelledPoints

_RADIUS = 6371.0088  # the Earth's mean radius in km


@dataclass(frozen=True)
class GreatCircle(GroundCost):
    swapped: bool  # the user's first column is the latitude
    name = "great-circle"

    def radians(self, located: LabelledPoints, what: str) -> Floats:
        if located.given.shape[1] != 2:
            raise InputError(f"{self} needs two coordinates, longitude and latitude, not {located.given.shape[1]}")
        lon, lat = degrees = located.given.T[::-1] if self.swapped else located.given.T
        if (bad := (np.abs(lat) > 90) | (np.abs(lon) > 360)).any():
            k = int(bad.argmax())
            raise InputError(
                f"{what} {located.labels[k]!r}: longitude {lon[k]:g}, latitude {lat[k]:g} is no place on Earth; "
                f"{self} needs degrees, longitude first"
            )
        return np.radians(degrees)

    def pairwise(self, sites: LabelledPoints, points: LabelledPoints) -> Floats:
        """Return the distances, by the haversines of the angle and of its supplement, which keep their digits."""
        lon, lat = self.radians(sites, "site")
        costs = np.empty((len(sites.x), len(points.x)))
        for column, (to_lon, to_lat) in zip(costs.T, self.radians(points, "point").T, strict=True):
            half = (lon - to_lon) / 2
            both = np.cos(lat) * np.cos(to_lat)
            near = np.sin((lat - to_lat) / 2) ** 2 + both * np.sin(half) ** 2
            far = np.sin((lat + to_lat) / 2) ** 2 + both * np.cos(half) ** 2
            column[:] = 2 * _RADIUS * np.arctan2(np.sqrt(near), np.sqrt(far))
        return costs
