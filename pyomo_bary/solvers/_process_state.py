"""Pyomo's interfaces use state of the whole process, so threads take turns at them."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .._base._threads import Shared

PYOMO_LOCK = threading.RLock()  # they capture the process's output, and two at once wait for each other for ever


@contextmanager
def _silenced() -> Iterator[None]:
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        logger.setLevel(level)


PYOMO_SILENCED = Shared(_silenced)  # Pyomo logs, to standard output, what we report as an error ourselves
