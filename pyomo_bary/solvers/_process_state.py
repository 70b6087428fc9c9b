"""Guards for the process-wide state that Pyomo's solver interfaces use, so that threads can share them."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from .._base._threads import Shared

PYOMO_LOCK = threading.RLock()  # the interfaces capture the process's output, and two at once deadlock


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
