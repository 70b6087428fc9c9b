"""A study's rows as a DataFrame, with the columns that compare runs: excess over the optimum, and disagreement."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ._columns import COLUMNS, COUNTS, INVALID, REALS, Record, usual_name

_AGREEMENT = 2e-6  # twice the loosest tolerance of a proof
_STOPPED_EARLY = ("gap", "limit", "interrupted", "heuristic")  # terminations that may leave a suboptimal plan


def as_frame(rows: Sequence[Record]) -> pd.DataFrame:
    """Return the rows as a typed DataFrame, with ``optimum``, ``excess`` and ``disagrees`` filled in."""
    rows = [{"configuration": usual_name(row["solver"], row["method"]), **row} for row in rows]
    table = pd.DataFrame([[row.get(name) for name in COLUMNS] for row in rows], columns=list(COLUMNS), dtype=object)
    counts = [name for name in COUNTS if all(abs(v) < 2**63 for v in table[name].dropna())]
    table = table.astype(
        {**dict.fromkeys(REALS, float), **dict.fromkeys(counts, "Int64"), "repeat": int, "threads": int}
    )
    proven = table["objective"].where((table["status"] == "optimal") & ~_bound_is_restricted(table))
    optimum = _median(table["optimum"], table, "instance").fillna(_median(proven, table, "instance"))
    excess = (table["objective"] - optimum) / optimum.abs().where(optimum != 0)
    excess = excess.mask(table["objective"] == optimum, 0.0)
    return table.assign(
        disagrees=_contradicts_instance(table, optimum) | _contradicts_same_model(table), excess=excess, optimum=optimum
    )


def _median(values: pd.Series, table: pd.DataFrame, *by: str) -> pd.Series:
    return values.groupby([table[name] for name in by]).transform("median")


def _bound_is_restricted(table: pd.DataFrame) -> pd.Series:
    """Flag runs whose status and bound hold only on their fixed support, as with atoms or a cost that needs one."""
    own = np.isclose(table["lower_bound"], table["model_bound"], rtol=_AGREEMENT, atol=0)
    return (table["support"] != "means") & own


def is_solved(table: pd.DataFrame) -> pd.Series:
    """Flag the runs that reached an optimum.

    A model's own optimum counts too, though a side constraint or a restricted support may put it above the instance's.
    """
    ending = table.get("termination", pd.Series(None, table.index, object))
    own = ending.eq("optimal").fillna(False) | (ending.isna() & (table["support"] == "union"))
    return (table["status"] == "optimal") | ((table["status"] == "feasible") & own)


def _contradicts_instance(table: pd.DataFrame, optimum: pd.Series) -> pd.Series:
    """Flag runs that contradict the instance's optimum.

    No plan may be invalid or below a proven bound, no bound may exceed the optimum, and an unedited LP that finishes
    must reach it.
    """
    unedited = (
        table["model_objective"].isna() & (table["support"] != "union") & ~table["termination"].isin(_STOPPED_EARLY)
    )
    finished = table["status"].isin(["optimal", "feasible"]) & unedited & table["termination"].ne("optimal")
    finished |= (table["status"] == "optimal") & ~_bound_is_restricted(table)
    usual = optimum.fillna(_median(table["objective"].where(finished), table, "instance"))
    bound = table["lower_bound"]
    bound = bound.mask(_bound_is_restricted(table))
    floor = usual.fillna(bound.groupby(table["instance"]).transform("max"))
    high = usual + _AGREEMENT * usual.abs()
    below = table["objective"] < floor - _AGREEMENT * floor.abs()
    return below | (bound > high) | (finished & (table["objective"] > high)) | table["termination"].eq(INVALID)


def _contradicts_same_model(table: pd.DataFrame) -> pd.Series:
    """Flag runs that contradict other runs of the same model.

    Its optimum must be the same on every solver, and lie between a stopped run's objective and bound.
    """
    value = table["model_objective"]
    solved = is_solved(table)
    usual = _median(value.where(solved), table, "instance", "formulation", "support")
    other = table["model_bound"].mask(solved, value)
    slack = _AGREEMENT * usual.abs()
    return (np.minimum(value, other) > usual + slack) | (np.maximum(value, other) < usual - slack)
