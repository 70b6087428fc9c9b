"""Process-wide settings that concurrent solves share: the garbage collector, and NumPy's thread count."""

import gc
import importlib
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache
from typing import TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")
R = TypeVar("R")


class Shared:
    """A reference-counted context manager: the first thread to arrive enters it, and the last to leave exits it.

    Threads that each saved and restored a setting would restore one another's values.
    """

    def __init__(self, make: Callable[[], AbstractContextManager[object]]) -> None:
        self._make = make
        self._lock = threading.Lock()
        self._stack = ExitStack()
        self._users = 0

    def __enter__(self) -> None:
        with self._lock:
            if not self._users:
                self._stack.enter_context(self._make())
            self._users += 1

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                self._stack.close()


@contextmanager
def _without_collector() -> Iterator[None]:
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


COLLECTOR_PAUSED = Shared(_without_collector)  # millions of new objects would set it off again and again


@cache
def _blas() -> ThreadpoolController:
    importlib.import_module("scipy.linalg")  # it loads a BLAS of its own, which must be there to be found
    return ThreadpoolController().select(user_api="blas")


_user_threads: list[int] = []  # the user's BLAS thread count, while it is overridden


@contextmanager
def _restoring_blas_threads() -> Iterator[None]:
    _user_threads[:] = [available_threads()]
    try:
        with _blas().limit(limits=None):
            yield
    finally:
        _user_threads.clear()


_BLAS_RESTORED = Shared(_restoring_blas_threads)


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Limit BLAS to ``count`` threads inside the block.

    Small products are slower on several threads, whose busy-waiting also slows the rest of the work.
    """
    with _BLAS_RESTORED, _blas().limit(limits=count):
        yield


def available_threads() -> int:
    """Return the user's BLAS thread count, ignoring any limit set by ``blas_threads``."""
    return max(_user_threads[:] or [library["num_threads"] for library in _blas().info()], default=1)


def parallel_map(work: Callable[[T], R], items: Sequence[T], threads: int | None = None) -> list[R]:
    """Map ``work`` over ``items`` in parallel, by default on as many threads as NumPy may use.

    This pays only for work that is done in long calls of compiled code.
    """
    threads = min(threads or available_threads(), len(items))
    if threads < 2:
        return list(map(work, items))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(work, items))
