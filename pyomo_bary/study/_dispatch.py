"""Where work is done: on this machine, or on a Dask cluster. Answers come in the order in which they finish."""

import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import nullcontext
from typing import Protocol, TypeVar

from tqdm import tqdm

from .._base._display import on_a_terminal
from .._base._extras import require
from ..errors import InputError

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Answers = Generator[tuple[int, Answer], None, None]


class Cluster(Protocol):
    """The interface of ``distributed.Client``, an optional dependency."""

    submit: Callable[..., object]
    cancel: Callable[..., object]
    loop: object


def progress_bar(total: int, done: int, wanted: bool | None) -> tqdm:
    shown = on_a_terminal() if wanted is None else wanted
    return tqdm(total=total, initial=done, unit="run", disable=not shown, leave=False)


def locally(work: Callable[[Item, threading.Event], Answer], items: Sequence[Item], jobs: int) -> Answers[Answer]:
    """Run ``work`` on ``jobs`` threads, and yield (index, answer) pairs. Closing the generator sets the stop event."""
    stop = threading.Event()
    pool = ThreadPoolExecutor(jobs)
    try:
        futures = {pool.submit(work, item, stop): k for k, item in enumerate(items)}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def on_dask(
    work: Callable[[Item], Answer], items: Sequence[Item], client: Cluster | str, lost: Callable[[Item], Answer]
) -> Answers[Answer]:
    """Run ``work`` on a Dask cluster, and yield (index, answer) pairs.

    Dask retries the work of a worker that dies. ``lost`` supplies the answer for an item that Dask has given up on.
    """
    distributed = require("distributed")
    try:
        connection = (
            distributed.Client(client, set_as_default=False) if isinstance(client, str) else nullcontext(client)
        )
    except (OSError, ValueError) as error:
        raise InputError(f"can't reach a Dask scheduler at {client}: {error}") from None
    with connection as cluster:
        if not hasattr(cluster, "submit"):
            raise InputError(f"client must be a distributed.Client or a scheduler's address, not {client!r}")
        futures = {cluster.submit(work, item, pure=False): k for k, item in enumerate(items)}
        try:
            for future in distributed.as_completed(futures, loop=cluster.loop):
                try:
                    answer = future.result()
                except distributed.KilledWorker:
                    answer = lost(items[futures[future]])
                yield futures.pop(future), answer
        finally:
            if futures:
                cluster.cancel(list(futures))
