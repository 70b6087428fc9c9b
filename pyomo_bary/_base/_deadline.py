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
_POLL_SECONDS = 0.02  # between checks of the clock
_RETRY_SECONDS = 0.25  # until Overdue is raised again, in case the code swallowed it


class Overdue(BaseException):
    """Raised when a deadline passes. Like KeyboardInterrupt, it is not caught by ``except Exception``."""


@contextmanager
def _silence_stops() -> Iterator[None]:
    """Keep Overdue and Ctrl-C from being reported as errors.

    Pyomo would log either as a fault of the running rule, and Python would print an Overdue raised in a finaliser.
    """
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


_STOPS_SILENCED = Shared(_silence_stops)


def within(clock: Clock, work: Callable[[], T]) -> T:
    """Return ``work()``, or interrupt it with Overdue at the deadline.

    Like Ctrl-C, the exception can come at any point, so ``work`` must build new objects and not edit existing ones.
    """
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
            pause = _RETRY_SECONDS

    with _STOPS_SILENCED:
        try:
            try:
                if math.isfinite(clock.remaining):
                    threading.Thread(target=watch, daemon=True).start()
                return work()
            finally:
                with lock:
                    done.set()
        finally:
            done.set()  # the exception may have interrupted the block above


def awaited(clock: Clock, work: Callable[[], T]) -> T:
    """Return ``work()`` from a background thread, or raise Overdue at the deadline or on Ctrl-C.

    This is for compiled code, which no exception can stop: it runs on, and its result is discarded.
    """
    answer: Future[T] = Future()

    def run() -> None:
        try:
            answer.set_result(work())
        except Exception as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    while not wait([answer], _POLL_SECONDS).done:
        if clock.expired:
            raise Overdue
    return answer.result()
