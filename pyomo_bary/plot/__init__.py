"""Pictures. Each function draws on ``ax``, or on a new figure, and returns the Axes. Needs the ``plot`` extra."""

from ._models import growth, hybrid_split, kept_variables, matrices
from ._pixels import images
from ._points import barycenter, incident_map, interpolation, measures, transport
from ._progress import bounds, performance_profile, times
from ._style import save

__all__ = [
    "barycenter",
    "bounds",
    "growth",
    "hybrid_split",
    "images",
    "incident_map",
    "interpolation",
    "kept_variables",
    "matrices",
    "measures",
    "performance_profile",
    "save",
    "times",
    "transport",
]
