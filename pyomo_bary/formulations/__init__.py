"""The five LPs, one file each."""

from ._build import build, skeleton
from ._notation import minimize

__all__ = ["build", "minimize", "skeleton"]
