"""Where work is done: on this machine, or on a Dask cluster. Answers come in the order in which they finish."""

import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import nullcontext
from typing import Any

from tqdm import tqdm

from .._extras import require
from ..errors import InputError

Answers = Generator[tuple[int, Any], None, None]


def progress_bar(total: int, done: int, wanted: bool | None) -> Any:
    shown = sys.stderr is not None and sys.stderr.isatty() if wanted is None else wanted
    return tqdm(total=total, initial=done, unit="run", disable=not shown, leave=False)


def locally(work: Callable[[Any, threading.Event], Any], items: Sequence[Any], jobs: int) -> Answers:
    stop, pool = threading.Event(), ThreadPoolExecutor(jobs)
    try:
        futures = {pool.submit(work, item, stop): k for k, item in enumerate(items)}
        for future in as_completed(futures):
            yield futures[future], future.result()
    finally:
        stop.set()
        pool.shutdown(cancel_futures=True)


def on_dask(work: Callable[[Any], Any], items: Sequence[Any], client: Any, lost: Callable[[Any], Any]) -> Answers:
    """Dask repeats the work of a worker that it loses. ``lost`` answers for an item that it has given up on."""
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
