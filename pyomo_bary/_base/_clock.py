"""Time limits, stopwatches and Ctrl-C."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Clock:
    """Tells long loops when to stop: at a deadline, or once Ctrl-C was pressed."""

    def __init__(self, limit: float | None = None) -> None:
        self._start = time.perf_counter()
        self._limit = math.inf if limit is None else limit
        self.interrupted = False
        self._whole: Clock | None = None
        self.seconds: dict[str, float] = {}
        self.nodes: list[int] = []  # of each branch and bound that has run on this clock

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self._start

    @property
    def remaining(self) -> float:
        stopped = self.interrupted or (self._whole is not None and self._whole.expired)
        return 0.0 if stopped else max(0.0, self._limit - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.remaining <= 0

    @property
    def reason(self) -> str:
        """The termination to report once the clock has expired."""
        return "interrupted" if self.interrupted else "time-limit"

    def add(self, phase: str, seconds: float) -> None:
        self.seconds[phase] = self.seconds.get(phase, 0.0) + seconds

    def overtime(self, seconds: float) -> "Clock":
        """A short extension, whose phases count for this clock."""
        clock = Clock(seconds)
        clock.seconds = self.seconds
        clock.nodes = self.nodes
        return clock

    def shorten(self, seconds: float) -> None:
        """Let a time limit end so much sooner, for work that must follow, or because nothing more can be done."""
        self._limit -= min(seconds, self.remaining) if self._limit < math.inf else 0.0

    def share(self, share: float) -> "Clock":
        """A part of the time that is left. Ctrl-C ends it too."""
        clock = Clock(share * self.remaining)
        clock._whole = self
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
        if previous is not signal.default_int_handler:  # someone else owns Ctrl-C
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
