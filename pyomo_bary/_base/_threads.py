"""The threads of NumPy's linear algebra."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Small products are slower on several threads, which then also spin against the rest of the work."""
    with _blas().limit(limits=count):
        yield


def available_threads() -> int:
    return max((library["num_threads"] for library in _blas().info()), default=1)
