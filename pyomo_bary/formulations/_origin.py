"""What a model was built from. It travels with the model, through ``clone`` and ``pickle`` too."""

from dataclasses import dataclass

from .._base._types import Floats
from ..problem import Problem
from ._notation import Model


@dataclass(frozen=True, eq=False)
class Origin:
    problem: Problem
    formulation: str
    support: str
    restricted: bool
    x: Floats | None = None

    def __deepcopy__(self, memo: object) -> "Origin":
        return self


def has_origin(m: object) -> bool:
    return hasattr(m, "_bary")


def origin_of(m: Model) -> Origin:
    return m._bary


def set_origin(m: Model, origin: Origin) -> None:
    m._bary = origin
