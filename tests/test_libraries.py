"""Agreement with the libraries and the operating system underneath."""

import errno
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import pyomo_bary as pb
from pyomo_bary import _choices
from pyomo_bary._base import _memory
from pyomo_bary._base._clock import Clock
from pyomo_bary._reading._costs import NAMED
from pyomo_bary._reading.tables._dates import PERIODS
from pyomo_bary.solvers._highs import Session
from pyomo_bary.solvers._lp import Lp
from pyomo_bary.study._configurations import PRESETS
from pyomo_bary.study._paper import SCALES


def hard_milp():
    """A market split problem, after Cornuéjols and Dawande, which branch and bound can't finish."""
    rows = np.random.default_rng(1).integers(0, 100, (6, 50)).astype(float)
    half = rows.sum(1) // 2
    lp = Lp(np.zeros(50), sparse.csc_array(rows), half, half, np.zeros(50), np.ones(50), np.ones(50, bool))
    return Session(lp, {}, Clock())


def test_an_exception_from_a_signal_handler_passes_through_highs():
    def stop(*_):
        raise SystemExit

    session = hard_milp()
    before = signal.signal(signal.SIGTERM, stop)
    threading.Timer(0.3, signal.raise_signal, [signal.SIGTERM]).start()
    try:
        with pytest.raises(SystemExit):
            session.run(Clock(30))
    finally:
        signal.signal(signal.SIGTERM, before)


def test_each_run_of_a_milp_gets_its_own_time_limit():
    session = hard_milp()
    session.run(Clock(0.3))
    session.run(Clock(0.05))
    assert session.highs.getOptions().time_limit <= 0.05


@pytest.mark.parametrize(
    ("group", "files"),
    [
        (
            "7:cpu,memory:/slurm/job",
            {"memory/slurm/memory.limit_in_bytes": 900, "memory/slurm/memory.usage_in_bytes": 200},
        ),
        ("0::/job/step", {"job/step/memory.max": "max", "job/memory.max": 900, "job/memory.current": 200}),
        ("0::/", {"memory.max": 900, "memory.current": 800, "memory.stat": "anon 200\nfile 600"}),
    ],
)
def test_the_limit_of_a_control_group_or_of_one_above_it(monkeypatch, group, files):
    texts = {Path("/sys/fs/cgroup", name): str(text) for name, text in files.items()} | {
        Path("/proc/self/cgroup"): group
    }
    monkeypatch.setattr(_memory, "_text", lambda path: texts.get(path, ""))
    assert _memory.spare_bytes() == pytest.approx(0.7 * 700)


def test_a_store_without_locks_is_written_with_a_warning(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    with pytest.warns(pb.InputWarning, match="can't be locked"):
        rows = pb.compare({"tiny": pb.datasets.general_position(2, 2)}, ["general"], store=tmp_path / "s.jsonl")
    assert rows["status"].tolist() == ["optimal"] and (tmp_path / "s.jsonl").exists()


def test_a_solve_under_a_limit_does_not_wait_for_a_torch_that_never_loads(tmp_path):
    (tmp_path / "torch.py").write_text("import time\ntime.sleep(600)\n")
    code = (
        "import os, numpy as np, pyomo_bary as pb\n"
        "pair = pb.Problem.from_arrays(np.random.default_rng(0).random((2, 40, 2)))\n"
        "os._exit(0 if pb.solve(pair, time_limit=1).objective > 0 else 1)"
    )
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, check=True, timeout=120)


def test_help_imports_no_solver_stack_and_lists_the_real_choices():
    command = [sys.executable, "-X", "importtime", "-m", "pyomo_bary", "solve", "--help"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "argparse" in log and not re.search(r"\| +(pandas|scipy|highspy|pyomo\.environ)$", log, re.MULTILINE)
    listed = (_choices.COST_NAMES, _choices.PERIOD_NAMES, _choices.PRESET_NAMES, _choices.SCALE_NAMES)
    assert listed == tuple(map(tuple, (NAMED, PERIODS, PRESETS, SCALES)))
