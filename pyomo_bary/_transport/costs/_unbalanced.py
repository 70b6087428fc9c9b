"""The (2, C) Kantorovich-Rubinstein distance of Heinemann, Klatt and Munk, with ``reach`` as C."""

from dataclasses import dataclass

from ._cost import Squared


@dataclass(frozen=True)
class Unbalanced(Squared):
    """Matched mass pays its squared distance. Mass that stays, on either side, pays ``penalty``."""

    reach: float = 1.0

    @property
    def penalty(self) -> float:
        return self.reach**2 / 2

    def __str__(self) -> str:
        return "an unbalanced problem"
