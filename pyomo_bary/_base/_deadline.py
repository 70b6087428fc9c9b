"""Stopping code that never looks at a clock, such as Pyomo's constructors and a user's rules."""

import ctypes
import logging
import math
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from typing import TypeVar

from ._clock import Clock
from ._threads import Shared

T = TypeVar("T")
_GLANCE = 0.02  # seconds between looks at the clock
_AGAIN = 0.25  # seconds until the next try, should the code have swallowed the exception


class Overdue(BaseException):
    """Like KeyboardInterrupt, it passes ``except Exception``."""


@contextmanager
def _unreported() -> Iterator[None]:
    """Pyomo logs a stop as a fault of the rule that was running, and Python prints one that strikes in a finaliser."""
    logger = logging.getLogger("pyomo.core")
    hook = sys.unraisablehook

    def no_stop(_: logging.LogRecord) -> bool:
        return not isinstance(sys.exception(), Overdue | KeyboardInterrupt)

    logger.addFilter(no_stop)
    sys.unraisablehook = lambda fault: None if fault.exc_type is Overdue else hook(fault)
    try:
        yield
    finally:
        sys.unraisablehook = hook
        logger.removeFilter(no_stop)


_UNREPORTED = Shared(_unreported)


def within(clock: Clock, work: Callable[[], T]) -> T:
    """Raises Overdue at the deadline, from wherever ``work`` is, just as Ctrl-C would. So it must build, not edit."""
    if clock.expired:
        raise Overdue
    target = threading.get_ident()
    lock = threading.Lock()
    done = threading.Event()

    def watch() -> None:
        pause = min(clock.remaining, threading.TIMEOUT_MAX)
        while not done.wait(pause):
            with lock:
                if not done.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(target), ctypes.py_object(Overdue))
            pause = _AGAIN

    with _UNREPORTED:
        try:
            try:
                if math.isfinite(clock.remaining):
                    threading.Thread(target=watch, daemon=True).start()
                return work()
            finally:
                with lock:
                    done.set()
        finally:
            done.set()  # the exception may have struck in the block above


def awaited(clock: Clock, work: Callable[[], T]) -> T:
    """For compiled code, which no exception can stop: at the deadline or Ctrl-C, it is left to finish unheeded."""
    answer: Future[T] = Future()

    def run() -> None:
        try:
            answer.set_result(work())
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not wait([answer], _GLANCE).done:
        if clock.expired:
            raise Overdue
    return answer.result()
