import os

# Tests run side by side, and spinning BLAS threads would slow them all.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ["MPLBACKEND"] = "Agg"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each of the many subprocesses would compile the package anew

import gc
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import pyomo_bary as pb
from pyomo_bary.cli import main

settings.register_profile(
    "quick", max_examples=30, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")

# A shell starts a background job with Ctrl-C ignored, and the tests that press it would then never end.
signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_collection_finish():
    gc.freeze()  # so that no garbage collection walks the imported libraries again


def missing(tool):
    (pytest.fail if os.environ.get("PYOMO_BARY_REQUIRE_TOOLS") else pytest.skip)(f"{tool} is not installed")


@pytest.fixture(scope="session")
def need():
    """need("cbc") skips the test where a solver or program is missing, and fails it in CI."""
    solvers = pb.available_solvers()["available"]
    return lambda tool: tool if solvers.get(tool, shutil.which(tool)) else missing(tool)


@pytest.fixture(params=["bary_highs", "highs", "cbc", "glpk", "gurobi", "scip_direct"])
def solver(request, need):
    return need(request.param)


@pytest.fixture(scope="session")
def shared():
    if not os.environ.get("PYOMO_BARY_DATA"):
        pytest.skip("PYOMO_BARY_DATA does not name the folder of reference instances")
    return Path(os.environ["PYOMO_BARY_DATA"]).resolve()


@pytest.fixture
def cli(capsys):
    def run(*arguments):
        try:
            code = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            code = stop.code
        return (code, *capsys.readouterr())

    return run


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    import matplotlib.pyplot as plt

    plt.close("all")
