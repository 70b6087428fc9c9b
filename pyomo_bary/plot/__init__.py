"""Pictures. Each function draws on ``ax``, or on a new figure, and returns the Axes. Needs the ``plot`` extra.

``animation`` and ``explore`` return a GIF and a page instead. The page needs the ``explore`` extra.
"""

from ._animation import Animation, animation
from ._bounds import bounds
from ._cells import duals
from ._explore import Page, explore
from ._flows import transport
from ._interpolation import interpolation
from ._models import growth, hybrid_split, kept_variables, matrices
from ._panels import panels
from ._pixels import images
from ._points import barycenter, incident_map, measures
from ._studies import performance_profile, times
from ._style import save

__all__ = [
    "Animation",
    "Page",
    "animation",
    "barycenter",
    "bounds",
    "duals",
    "explore",
    "growth",
    "hybrid_split",
    "images",
    "incident_map",
    "interpolation",
    "kept_variables",
    "matrices",
    "measures",
    "panels",
    "performance_profile",
    "save",
    "times",
    "transport",
]
