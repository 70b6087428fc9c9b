"""A study's rows as a DataFrame, and the figures drawn from them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..errors import InputError
from ._columns import COLUMNS, COUNTS, KEY, REALS, SECONDS, Record

_AGREEMENT = 2e-6  # twice the loosest tolerance of a proof


def as_frame(rows: Sequence[Record]) -> pd.DataFrame:
    table = pd.DataFrame([[row.get(name) for name in COLUMNS] for row in rows], columns=list(COLUMNS), dtype=object)
    counts = [name for name in COUNTS if all(abs(v) < 2**63 for v in table[name].dropna())]
    table = table.astype(
        {**dict.fromkeys(REALS, float), **dict.fromkeys(counts, "Int64"), "repeat": int, "threads": int}
    )
    proven = _median(table["objective"].where(table["status"] == "optimal"), table, "instance")
    excess = ((table["objective"] - proven) / proven.abs().where(proven != 0)).mask(table["objective"] == proven, 0.0)
    return table.assign(disagrees=_disagreements(table, proven), excess=excess)


def _median(values: pd.Series, table: pd.DataFrame, *by: str) -> pd.Series:
    return values.groupby([table[name] for name in by]).transform("median")


def _at_its_own_optimum(table: pd.DataFrame) -> pd.Series:
    """A model with a side constraint or a restricted support is solved, though its plan is no true barycenter."""
    own = table.get("termination", pd.Series(None, table.index, object)).eq("optimal").fillna(False)
    return (table["status"] == "feasible") & ((table["support"] == "union") | own)


def _disagreements(table: pd.DataFrame, proven: pd.Series) -> pd.Series:
    """A finished run must have its instance's usual objective. No run may be below it, and no bound above.

    A model with an optimum of its own may lie above, but must reach the same value on every solver.
    """
    own = _at_its_own_optimum(table)
    finished = table["status"].isin(["optimal", "feasible"]) & ~own
    usual = proven.fillna(_median(table["objective"].where(finished), table, "instance"))
    low, high = usual - _AGREEMENT * usual.abs(), usual + _AGREEMENT * usual.abs()
    value = table["model_objective"].where(own | (table["status"] == "optimal"))
    its_usual = _median(value, table, "instance", "formulation", "support")
    return (
        (table["objective"] < low)
        | (table["lower_bound"] > high)
        | (finished & (table["objective"] > high))
        | ((value - its_usual).abs() > _AGREEMENT * its_usual.abs())
    )


def configurations(rows: pd.DataFrame) -> pd.Series:
    """A short name for each row's formulation, support, solver and method, without the parts that tell none apart."""
    if not isinstance(rows, pd.DataFrame) or not {*KEY, "status", *SECONDS} <= set(rows.columns) or rows.empty:
        raise InputError("expected the rows of a study, from compare or study.load, and at least one of them")
    names = rows["formulation"] + rows["support"].map(lambda support: "" if support == "means" else f" on {support}")
    for part in ("solver", "method"):
        if rows[part].groupby(names).nunique().max() > 1:
            names = names + " / " + rows[part]
    return names


def by_configuration(rows: pd.DataFrame) -> pd.DataFrame:
    """One row for each instance and configuration: the median over repeats, and ``solved`` if all of them were."""
    table = rows.assign(configuration=configurations(rows))
    table["solved"] = (table["status"] == "optimal") | _at_its_own_optimum(table)
    table["setup_seconds"] = table["sets_seconds"] + table["build_seconds"] + table["handoff_seconds"]
    table["solve_seconds"] = table["solver_seconds"] + table["other_seconds"]
    times = dict.fromkeys((*SECONDS, "setup_seconds", "solve_seconds"), "median")
    rules = {**times, "solved": "all", "disagrees": "any", "time_limit": "max", "status": "first"}
    order = pd.MultiIndex.from_frame(table[["instance", "configuration"]].drop_duplicates())
    groups = table.sort_values("solved", kind="stable").groupby(["instance", "configuration"], sort=False)
    return groups.agg({**rules, "variables": "first", "constraints": "first"}).reindex(order)


def grid_of(values: pd.Series) -> pd.DataFrame:
    """Instances down and configurations across, both in the study's order."""
    return values.unstack().reindex(index=values.index.unique(0), columns=values.index.unique(1))


def geometric_means(rows: pd.DataFrame, shift: float = 1.0) -> pd.DataFrame:
    """Shifted geometric means of the total seconds, exp(mean(log(t + shift))) - shift, by configuration.

    ``mean_seconds`` counts a failure as the time limit, and is empty if there was none. ``common_seconds`` is over
    the instances that every configuration solved.
    """
    table = by_configuration(rows)
    seconds = table["total_seconds"].where(table["solved"])
    solved, charged = grid_of(seconds), grid_of(seconds.fillna(table["time_limit"]))

    def mean(times: pd.Series) -> float:
        return float(np.exp(np.log(times + shift).mean(skipna=False)) - shift)

    counts = table.groupby("configuration", sort=False).size()
    return pd.DataFrame(
        {
            "solved": solved.notna().sum(),
            "instances": counts,
            "mean_seconds": {name: mean(charged.loc[table.xs(name, level=1).index, name]) for name in counts.index},
            "common_seconds": {name: mean(solved.dropna()[name]) for name in counts.index},
        },
        index=counts.index,
    )


def ratios_to_best(rows: pd.DataFrame) -> pd.DataFrame:
    """Each configuration's total time over the fastest's, by instance; infinite for a failure."""
    table = by_configuration(rows)
    seconds = grid_of(table["total_seconds"].where(table["solved"]))
    return seconds.div(seconds.min(axis=1), axis=0).fillna(np.inf)
