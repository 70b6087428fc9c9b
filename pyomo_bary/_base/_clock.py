"""Time limits, stopwatches and Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager

from ._termination import Termination


class Clock:
    """A time limit that long loops poll, with a stopwatch for each phase. Ctrl-C can expire it too."""

    def __init__(self, limit: float | None = None) -> None:
        self._start = time.perf_counter()
        self._limit = math.inf if limit is None else limit
        self.interrupted = False
        self._parent: Clock | None = None
        self.seconds: dict[str, float] = {}
        self.nodes: list[int] = []  # the node count of each branch and bound run on this clock

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        stopped = self.interrupted or (self._parent is not None and self._parent.expired)
        return 0.0 if stopped else max(0.0, self._limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def reason(self) -> Termination:
        """The termination to report once the clock has expired."""
        if self._parent is not None and self._parent.expired:
            return self._parent.reason
        return Termination.INTERRUPTED if self.interrupted else Termination.TIME_LIMIT

    def add(self, phase: str, seconds: float) -> None:
        self.seconds[phase] = self.seconds.get(phase, 0.0) + seconds

    def overtime(self, seconds: float) -> "Clock":
        """Return a new clock for a short extension, which records its phases and node counts on this one."""
        clock = Clock(seconds)
        clock.seconds = self.seconds
        clock.nodes = self.nodes
        return clock

    def at_least(self, seconds: float) -> "Clock":
        """Return this clock, or if it has less time left, a short extension. There is none after Ctrl-C."""
        return self if self.remaining >= seconds or self.reason == Termination.INTERRUPTED else self.overtime(seconds)

    def shorten(self, seconds: float) -> None:
        """Bring a finite deadline forward, to save time for later work or because nothing more can be done."""
        self._limit -= min(seconds, self.remaining) if self._limit < math.inf else 0.0

    def share(self, share: float) -> "Clock":
        """Return a clock for this fraction of the remaining time. It also expires when this one does, as on Ctrl-C."""
        clock = Clock(share * self.remaining)
        clock._parent = self
        return clock

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        try:
            yield
        finally:
            self.add(name, time.perf_counter() - start)

    @contextmanager
    def catching_interrupt(self) -> Iterator[None]:
        """Make the first Ctrl-C expire the clock, so that work stops at a consistent point. A second one raises."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        previous = signal.getsignal(signal.SIGINT)
        if previous is not signal.default_int_handler:  # leave a custom handler in place
            yield
            return

        def expire(*_: object) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        signal.signal(signal.SIGINT, expire)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
