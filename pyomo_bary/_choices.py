"""The names that options take. The command line lists them without loading NumPy, pandas or a solver."""

COLUMN_GENERATION = "column-generation"
FORMULATIONS = ("original", "reduced", "general", "transportation", "hybrid")
SPLITS = ("fewest", "paper", "w", "y")
DEFAULT_SOLVER = "bary_highs"
METHODS = ("primal", "dual", "barrier")
DATE_ORDERS = ("dmy", "mdy", "ymd")
PLOT_KINDS = ("barycenter", "panels", "transport", "duals", "incident_map", "images", "bounds")

# The columns of a study's rows that it can be ranked by.
SECONDS = tuple(f"{part}_seconds" for part in ("sets", "build", "handoff", "solver", "other", "total"))
SIZES = ("variables", "constraints", "nonzeros")
TOTAL_SECONDS = "total_seconds"
RANKED = (*SECONDS, "setup_seconds", "solve_seconds", "iterations", "nodes", "peak_memory_mb", *SIZES)

# The keys of tables elsewhere, which a test holds equal to these.
COST_NAMES = ("sqeuclidean", "euclidean", "cityblock", "great-circle")
PERIOD_NAMES = ("day", "week", "month", "quarter", "year")
PRESET_NAMES = ("paper",)
SCALE_NAMES = ("quick", "finishing", "full")
