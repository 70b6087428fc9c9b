"""What a Result holds. The package reads its private fields through the functions here, which users never see."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field

import pandas as pd

from .._base._labels import plain
from .._base._types import Floats, Ints, Pyomo
from .._reading._measures import cost_of
from .._transport._regions import Area
from .._transport._transport import HistoryRow, Transport
from .._transport.costs._per_measure import table_in
from ..problem import Problem


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Findings:
    """``Result`` describes these fields, and adds what users call."""

    problem: Problem
    status: str
    lower_bound: float | None
    gap: float | None
    tolerance: float
    termination: str
    formulation: str
    support: str
    solver: str
    reason: str
    timings: Mapping[str, float]
    iterations: int | None
    model_cost: float | None = None
    model_objective: float | None = None
    model_bound: float | None = None
    model_gap: float | None = None
    notes: tuple[str, ...] = ()
    proven: bool = False
    _atoms: int | None = None
    _transport: Transport
    _prices: Floats | None
    _history: tuple[HistoryRow, ...] = ()
    _shadow_prices: Mapping[str, float] = field(default_factory=dict)
    _regions: tuple[Area, ...] = ()
    _site_labels: pd.Index | None = None
    _make_model: Callable[[], Pyomo] | None = None

    @property
    def objective(self) -> float:
        return self._transport.objective


def transport_of(found: Findings) -> Transport:
    return found._transport


def atoms_of(found: Findings) -> int | None:
    """Return the most points that the barycenter was allowed, if there was a limit."""
    return found._atoms


def proof_of(found: Findings) -> tuple[Floats | None, tuple[HistoryRow, ...]]:
    """Return the demands' prices, and the history of the bounds."""
    return found._prices, found._history


def edits_of(found: Findings) -> tuple[Mapping[str, float], tuple[Area, ...]]:
    """Return the shadow prices of the user's rows, and the regions that they speak of."""
    return found._shadow_prices, found._regions


def site_labels_of(found: Findings) -> pd.Index | None:
    """Return the labels of all the support's sites, if it came as a table."""
    return found._site_labels


def site_names(found: Findings) -> list[Hashable] | None:
    """Return the site of each point of the barycenter, unless sites are merely numbered and no cost goes by that."""
    labels = found._site_labels
    if labels is None or (labels.equals(pd.RangeIndex(len(labels))) and not table_in(cost_of(found.problem))):
        return None
    return list(map(plain, labels[found._transport.site]))


def with_site_names(found: Findings, table: pd.DataFrame, rows: Ints | slice = slice(None)) -> pd.DataFrame:
    """Add the sites' names as a last column, to a table whose rows belong to these points of the barycenter."""
    if (names := site_names(found)) is None:
        return table
    return table.assign(**{site_column(found.problem): pd.Series(names, dtype=object).infer_objects().to_numpy()[rows]})


def site_column(problem: Problem) -> str:
    return "site_name" if "site" in problem.coords else "site"
