"""Which solvers are installed."""

import pandas as pd

from ..errors import SolverError
from ._dialects import INSTALL
from ._highs import quiet_highs
from ._process_state import PYOMO_LOCK, PYOMO_SILENCED
from ._settings import Settings, SolverLike

_TESTED = ("bary_highs", "highs", "cbc", "glpk", "gurobi", "scip_direct")


def version_of(solver: SolverLike) -> str | None:
    """Return the solver's version, or None if it reports none. Raise SolverError if it is not installed."""
    settings = Settings(solver)
    created = settings.create()
    if settings.family == "highs":
        return str(quiet_highs().version())
    with PYOMO_LOCK, PYOMO_SILENCED:
        version = created.version() if hasattr(created, "version") else None
    return ".".join(map(str, version[:3])) if version else None


def available_solvers() -> pd.DataFrame:
    """List the tested solvers, and say which are installed.

    Returns:
        A DataFrame indexed by SolverFactory name. Its columns are ``available``, ``version``, and how to ``install`` a
        missing one.

    Example:
        >>> bool(pb.available_solvers().loc["bary_highs", "available"])
        True
    """
    rows = {}
    for name in _TESTED:
        try:
            rows[name] = (True, version_of(name) or "", "")
        except SolverError:
            rows[name] = (False, "", INSTALL[Settings(name).family or ""])
    return pd.DataFrame(rows.values(), pd.Index(rows, name="solver"), ["available", "version", "install"])
