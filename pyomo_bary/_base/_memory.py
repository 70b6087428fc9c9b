"""How much memory a step may take."""

from contextlib import suppress
from pathlib import Path

import psutil

_SHARE = 0.7  # of what is free: estimates are rough, and the result needs room too


def spare_bytes() -> float:
    """Return how many bytes a step may allocate, given the free memory and any container limit."""
    free = float(psutil.virtual_memory().available)
    with suppress(OSError, ValueError):
        free = min(free, int(Path("/sys/fs/cgroup/memory.max").read_text()) - psutil.Process().memory_info().rss)
    return _SHARE * free
