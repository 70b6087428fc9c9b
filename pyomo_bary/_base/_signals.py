"""Keeping what a signal handler raises from being lost in compiled code."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from types import FrameType

_SIGNALS = tuple(signal.valid_signals())


@contextmanager
def deferring_errors() -> Iterator[list[BaseException]]:
    """Collect in the yielded list what signal handlers raise within the block, and raise the first when it ends.

    Inside a solver, Python's handlers run only during a callback, and HiGHS swallows a callback's exceptions.
    """
    raised: list[BaseException] = []

    def guarded(handler: Callable[[int, FrameType | None], object], number: int, frame: FrameType | None) -> None:
        try:
            handler(number, frame)
        except BaseException as error:
            raised.append(error)

    numbers = _SIGNALS if threading.current_thread() is threading.main_thread() else ()
    handlers = {number: handler for number in numbers if callable(handler := signal.getsignal(number))}
    guards = {number: partial(guarded, handler) for number, handler in handlers.items()}
    try:
        for number, guard in guards.items():
            signal.signal(number, guard)
        yield raised
    finally:
        for number, guard in guards.items():
            if signal.getsignal(number) is guard:  # a handler may have put another in its place
                signal.signal(number, handlers[number])
    if raised:
        raise raised[0]
