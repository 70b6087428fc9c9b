"""Start a run's process, enforce its time and memory limits, and clean up after it."""

import json
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path

import psutil

from .._scores._columns import Record
from ._runs import Run

_POLL = 0.05
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# POT would import each of these that is installed, which takes seconds, and memory that would count as the run's.
_POT_BACKENDS = tuple(f"POT_BACKEND_DISABLE_{name}" for name in ("PYTORCH", "JAX", "CUPY", "TENSORFLOW"))


def _reported(folder: Path) -> Record:
    """Merge the complete JSON lines that the worker has written so far."""
    lines = (folder / "report").read_text(encoding="utf-8").split("\n")[:-1]
    return {name: value for line in lines for name, value in json.loads(line).items()}


def _process_tree(process: psutil.Process) -> list[psutil.Process]:
    with suppress(psutil.Error):
        return [process, *process.children(recursive=True)]
    return []


def _memory_mb(processes: list[psutil.Process]) -> float:
    total = 0
    seen = set()
    for process in processes:
        with suppress(psutil.Error):
            # Between fork and exec, a child shows its parent's memory as its own.
            if (info := process.memory_info()).vms not in seen:
                total += info.rss
                seen.add(info.vms)
    return total / 1e6


def _kill(child: subprocess.Popen[bytes], processes: list[psutil.Process]) -> None:
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
    for process in processes:
        with suppress(psutil.Error):
            process.kill()
    child.wait()


def _watch(run: Run, child: subprocess.Popen[bytes], folder: Path, stop: threading.Event) -> Record:
    """Poll the worker until it ends, exceeds a limit or is stopped; then kill its processes and return its row."""
    process = psutil.Process(child.pid)
    peak = 0.0
    deadline = None
    verdict: Record = {}
    caps = run.conditions
    try:
        while not verdict and child.poll() is None and not stop.wait(_POLL):
            peak = max(peak, _memory_mb(_process_tree(process)))
            if deadline is None and caps.time_limit is not None and _reported(folder).get("started"):
                deadline = time.monotonic() + 1.05 * caps.time_limit + 1  # the solver gets a moment to stop by itself
            if caps.memory_limit_mb is not None and peak > caps.memory_limit_mb:
                verdict = {"status": "memory-limit", "message": f"stopped at the cap of {caps.memory_limit_mb:g} MB"}
            elif deadline is not None and time.monotonic() > deadline:
                verdict = {"status": "time-limit", "message": f"stopped at the cap of {caps.time_limit:g} s"}
    finally:
        _kill(child, _process_tree(process))
    row = _reported(folder)
    row.pop("started", None)
    if "status" not in row and not verdict:
        said = " ".join((folder / "log").read_text(errors="replace")[-300:].split())
        status = "killed" if child.returncode < 0 else "error"
        verdict = {"status": status, "message": f"the process ended with code {child.returncode} {said}".strip()}
    return {**verdict, **row, "peak_memory_mb": max(peak, row.get("peak_memory_mb", 0.0))}


def execute(run: Run, stop: threading.Event | None = None) -> Record:
    """Execute a run in a fresh process, and return its row, with the ``log`` text if that is kept.

    Setting ``stop`` abandons the run.
    """
    with tempfile.TemporaryDirectory(prefix="pyomo-bary-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        (folder / "run").write_bytes(pickle.dumps(run))
        (folder / "report").touch()
        environment = {
            **os.environ,
            **dict.fromkeys(_THREAD_VARIABLES, str(run.configuration.threads)),
            **dict.fromkeys(_POT_BACKENDS, "1"),
            **dict.fromkeys(("TMPDIR", "TEMP", "TMP"), name),
            "PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path)),
        }
        command = [sys.executable, "-P", "-u", "-m", f"{__package__}._worker", name, str(os.getpid())]
        with (
            (folder / "log").open("wb") as log,
            subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, env=environment, start_new_session=True
            ) as child,
        ):
            row = run.describe() | _watch(run, child, folder, stop or threading.Event())
        return row | {"log": (folder / "log").read_text(errors="replace")} if run.logged else row
