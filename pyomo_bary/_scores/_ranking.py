"""Ranking a study's configurations by one column, with the spread over its repeats."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._choices import RANKED, SECONDS, SIZES, TOTAL_SECONDS
from ..errors import InputError
from ._columns import RUN, usual_name
from ._rows import is_solved

_SUMS = {"setup_seconds": SECONDS[:3], "solve_seconds": SECONDS[3:5]}


@dataclass(frozen=True)
class Criterion:
    """A column to rank by, where less is better."""

    column: str

    def __post_init__(self) -> None:
        if self.column not in RANKED:
            raise InputError(f"can't rank by {self.column!r}; the columns are {', '.join(RANKED)}")

    @property
    def timed(self) -> bool:
        return self.column.endswith("_seconds")

    @property
    def words(self) -> str:
        return "peak memory in MB" if self.column == "peak_memory_mb" else self.column.replace("_", " ")

    @property
    def cap(self) -> str | None:
        """The column with the limit that a failed run is charged, or None if there is no such limit."""
        return "time_limit" if self.timed else "memory_limit_mb" if self.column == "peak_memory_mb" else None


def configurations(rows: pd.DataFrame) -> pd.Series:
    """Return a short name for each row's formulation, support and solver settings.

    Parts that distinguish no rows are left out.
    """
    if not isinstance(rows, pd.DataFrame) or not {*RUN, "status", *SECONDS} <= set(rows.columns) or rows.empty:
        raise InputError("expected the rows of a study, from compare or study.load, and at least one of them")
    names = rows["formulation"] + rows["support"].map(lambda support: "" if support == "means" else f" on {support}")
    usual = pd.Series(list(map(usual_name, rows["solver"], rows["method"])), rows.index)
    if not rows.get("configuration", usual).eq(usual).all():
        return names + " / " + rows["configuration"]
    for part in ("solver", "method"):
        if rows[part].groupby(names).nunique().max() > 1:
            names = names + " / " + rows[part]
    return names


def by_configuration(rows: pd.DataFrame, by: str = TOTAL_SECONDS) -> pd.DataFrame:
    """Aggregate the repeats into one row for each instance and configuration, with their medians.

    ``solved`` is true if every repeat was solved. Then ``value`` is the median of ``by``, and ``least`` and ``most``
    are its minimum and maximum.
    """
    table = rows.assign(configuration=configurations(rows), solved=is_solved(rows))
    table = table.assign(**{name: table[list(parts)].sum(axis=1, skipna=False) for name, parts in _SUMS.items()})
    table["value"] = table.get(Criterion(by).column, pd.Series(np.nan, table.index)).astype(float)
    rules = {**dict.fromkeys((*SECONDS, *_SUMS, "value"), "median"), "solved": "all", "disagrees": "any"}
    rules |= {"time_limit": "max", "memory_limit_mb": "max"} | dict.fromkeys(("status", *SIZES[:2]), "first")
    order = pd.MultiIndex.from_frame(table[["instance", "configuration"]].drop_duplicates())
    groups = table.sort_values("solved", kind="stable").groupby(["instance", "configuration"], sort=False)
    found = groups.agg(rules).assign(least=groups["value"].min(), most=groups["value"].max(), repeats=groups.size())
    found[["value", "least", "most"]] = found[["value", "least", "most"]].where(found["solved"], axis=0)
    return found.reindex(order)


def run_by_all(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of the instances on which every configuration was run. Only these give a fair comparison."""
    names = configurations(rows)
    return rows[names.groupby(rows["instance"].to_numpy()).transform("nunique").to_numpy() == names.nunique()]


def leaders(least: pd.Series, most: pd.Series) -> list[str]:
    """Return the entries whose best repeat is no worse than any entry's worst. Only a sole leader is a winner."""
    return list(least.index[least <= most.min()])


def grid_of(values: pd.Series) -> pd.DataFrame:
    """Pivot values to instances down and configurations across, both in the study's order."""
    return values.unstack().reindex(index=values.index.unique(0), columns=values.index.unique(1))


def means_of(rows: pd.DataFrame, shift: float, by: str) -> pd.DataFrame:
    """Return each configuration's shifted geometric means, as described in ``geometric_means``.

    The columns are ``solved``, ``instances``, and ``mean`` and ``common``, each with its ``_least`` and ``_most``.
    """
    table = by_configuration(rows, by)
    cap = Criterion(by).cap
    failed = table[cap].where(~table["solved"]) if cap else np.nan
    shared = table.index.get_level_values(0).isin(grid_of(table["value"]).dropna().index)

    def mean(values: pd.Series) -> pd.Series:
        logs = np.log(values + shift).groupby("configuration", sort=False)
        return np.exp(logs.mean().where(logs.count() == logs.size())) - shift

    groups = table.groupby("configuration", sort=False)
    found = {"solved": groups["solved"].sum(), "instances": groups.size()}
    for column, suffix in (("value", ""), ("least", "_least"), ("most", "_most")):
        found |= {f"mean{suffix}": mean(table[column].fillna(failed)), f"common{suffix}": mean(table[column][shared])}
    return pd.DataFrame(found, index=found["solved"].index)


def geometric_means(rows: pd.DataFrame, shift: float = 1.0, *, by: str = TOTAL_SECONDS) -> pd.DataFrame:
    """Return each configuration's shifted geometric means, exp(mean(log(t + shift))) - shift, of the column ``by``.

    Args:
        rows: the rows of a study, from ``compare`` or ``study.load``.
        shift: what is added to each value t, so that tiny values don't dominate the mean.
        by: the column to rank by, such as "total_seconds", "iterations", "peak_memory_mb" or "variables".

    Returns:
        A DataFrame with a row for each configuration. ``mean_seconds`` is over the instances that it was run on. It
        counts a failure as the time limit, and is empty if a run failed with no limit set. ``common_seconds`` is over
        the instances that every configuration solved. If ``by`` is not a time, its name replaces ``seconds``; a failure
        then counts as the memory limit for peak memory, and leaves the mean empty otherwise. With repeats, these are
        means of the medians, and further columns that end in ``_least`` and ``_most`` give the same for the best and
        the worst repeats.

    Raises:
        InputError: if there are no rows, or ``by`` is no column to rank by.

    Example:
        >>> rows = pb.compare({"pair": pb.Problem.from_arrays([[0], [6]])}, ["general"], store="study.jsonl")
        >>> pb.study.geometric_means(rows, by="variables")["mean_variables"].round(6).tolist()
        [1.0]
    """
    table = means_of(rows, shift, by)
    unit = "seconds" if Criterion(by).timed else by
    table = table if rows["repeat"].nunique() > 1 else table.iloc[:, :4]
    return table.rename(columns=lambda name: name.replace("mean", f"mean_{unit}").replace("common", f"common_{unit}"))


def ratios_to_best(rows: pd.DataFrame, by: str = TOTAL_SECONDS) -> pd.DataFrame:
    """Return the performance ratios: each configuration's median divided by the best on that instance.

    A failure has an infinite ratio, and a count of 0 is taken as 1.
    """
    values = grid_of(by_configuration(rows, by)["value"]).clip(lower=1e-6 if Criterion(by).timed else 1)
    return values.div(values.min(axis=1), axis=0).fillna(np.inf)
