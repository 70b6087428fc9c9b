"""How much memory a step may take."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import numpy as np
import psutil

_SHARE = 0.7  # of what is free: estimates are rough, and the result needs room too
_KEPT_BYTES = 32_000_000  # just below the most that glibc adapts to
_GROUPS = Path("/sys/fs/cgroup")
# For each version of Linux's control groups: the folder, the files of the limit and the usage, and the name in
# memory.stat of the cache, which the usage counts although it can be freed.
_VERSION_1 = (_GROUPS / "memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_cache")
_VERSION_2 = (_GROUPS, "memory.max", "memory.current", "file")


def spare_bytes() -> float:
    """Return how many bytes a step may allocate, given the free memory and the limits of a container or batch job."""
    return _SHARE * max(0.0, min([float(psutil.virtual_memory().available), *_room_in_control_groups()]))


def keep_freed_memory() -> None:
    """Have the C library keep freed arrays for reuse, since fresh pages can take longer than the work on them.

    glibc returns a large block to the system at once, until it has seen one freed; from then on it keeps blocks up to
    that size (see M_MMAP_THRESHOLD in mallopt(3)). Elsewhere this does nothing.
    """
    np.empty(_KEPT_BYTES, np.uint8)


def _room_in_control_groups() -> Iterator[int]:
    """Yield the room below each limit, in this process's control group and those above it."""
    total = psutil.virtual_memory().total  # a group without a limit may state a larger one, and needs no more reading
    for line in _text(Path("/proc/self/cgroup")).splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        root, limit_file, usage_file, cache_name = _VERSION_1 if controllers else _VERSION_2
        own = Path(group.lstrip("/"))
        for folder in (root / part for part in (own, *own.parents)):
            if (limit := _text(folder / limit_file)).isdigit() and int(limit) < total:
                usage = int(_text(folder / usage_file) or psutil.Process().memory_info().rss)
                cache = re.search(rf"^{cache_name} (\d+)$", _text(folder / "memory.stat"), re.MULTILINE)
                yield int(limit) - usage + (int(cache[1]) if cache else 0)


def _text(path: Path) -> str:
    with suppress(OSError):
        return path.read_text().strip()
    return ""
