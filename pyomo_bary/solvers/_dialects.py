"""Each solver's own option names and values for the common settings."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from .._base._types import Options
from ._highs import INTEGER_TOLERANCES, TOLERANCES

INSTALL = {
    "highs": "pip install highspy",
    "cbc": "install CBC: apt-get install coinor-cbc, or conda install coincbc",
    "glpk": "install GLPK: apt-get install glpk-utils, or conda install glpk",
    "gurobi": "pip install gurobipy",
    "scip": 'pip install pyscipopt, and use "scip_direct"',
}


@dataclass(frozen=True)
class Dialect:
    """The options and capabilities of one family of solvers. ``threads``, ``time_limit`` and ``gap`` name options."""

    defaults: Options
    methods: Mapping[str, Options]
    presolve: Mapping[bool, Options]
    threads: str | None
    time_limit: str
    gap: str
    tolerances: tuple[str, ...]  # option names: primal feasibility, integrality, and last dual feasibility
    integer: Options = field(default_factory=dict)  # further defaults for a model with integer variables
    duals: bool = True  # whether Pyomo can read its duals
    sos: bool = False  # whether it takes SOS constraints
    wide_milps: bool = True  # whether its branch and bound is reliable with huge costs, coefficients and bounds


DIALECTS = {
    "highs": Dialect(
        TOLERANCES,
        {
            "primal": {"solver": "simplex", "simplex_strategy": 4},
            "dual": {"solver": "simplex", "simplex_strategy": 1},
            "barrier": {"solver": "ipm"},
        },
        {True: {"presolve": "on"}, False: {"presolve": "off"}},
        "threads",
        "time_limit",
        "mip_rel_gap",
        ("primal_feasibility_tolerance", "mip_feasibility_tolerance", "dual_feasibility_tolerance"),
        INTEGER_TOLERANCES,
    ),
    "cbc": Dialect(
        {"primalTolerance": 1e-9, "dualTolerance": 1e-8, "timeMode": "elapsed"},
        {"primal": {"primalSimplex": ""}, "dual": {"dualSimplex": ""}, "barrier": {"barrier": ""}},
        {True: {"presolve": "on"}, False: {"presolve": "off"}},
        "threads",
        "seconds",
        "ratioGap",
        ("primalTolerance", "integerTolerance", "dualTolerance"),
        # Preprocessing and the default cutoff increment can cut off the optimum.
        {"preprocess": "off", "increment": 1e-10, "integerTolerance": 1e-8},
        sos=True,
    ),
    "glpk": Dialect(
        {},
        {"primal": {"primal": ""}, "dual": {"dual": ""}},  # Pyomo can't read what its barrier writes
        {True: {"presol": ""}, False: {"nopresol": ""}},
        None,
        "tmlim",
        "mipgap",
        (),
        wide_milps=False,
    ),
    "gurobi": Dialect(
        {"FeasibilityTol": 1e-9, "OptimalityTol": 1e-8, "MIPGap": 1e-7},
        {"primal": {"Method": 0}, "dual": {"Method": 1}, "barrier": {"Method": 2}},
        {True: {"Presolve": 1}, False: {"Presolve": 0}},
        "Threads",
        "TimeLimit",
        "MIPGap",
        ("FeasibilityTol", "IntFeasTol", "OptimalityTol"),
        {"IntFeasTol": 1e-8, "MIPGap": 1e-8},
        sos=True,
    ),
    "scip": Dialect(
        {"numerics/feastol": 1e-9, "numerics/dualfeastol": 1e-8},
        {  # its LP solver, SoPlex, has no barrier
            "primal": {"lp/initalgorithm": "p", "lp/resolvealgorithm": "p"},
            "dual": {"lp/initalgorithm": "d", "lp/resolvealgorithm": "d"},
        },
        {True: {"presolving/maxrounds": -1}, False: {"presolving/maxrounds": 0, "lp/presolving": False}},
        None,
        "limits/time",
        "limits/gap",
        ("numerics/feastol", "numerics/dualfeastol"),
        duals=False,
        sos=True,
    ),
}
