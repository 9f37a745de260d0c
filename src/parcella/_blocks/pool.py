"""Threads for Dask that give up their blocks once nobody waits for them."""

import threading
from collections.abc import Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager

from .._extras import require

_worker = threading.local()


@contextmanager
def own_threads(count: int) -> Iterator[None]:
    """Run Dask on threads that end with the block. Its own go on after an error or Ctrl-C."""
    dask, ended = require("dask", "blocks"), threading.Event()
    with (
        ThreadPoolExecutor(count, "parcella", lambda: setattr(_worker, "ended", ended)) as pool,
        dask.config.set(scheduler="threads", pool=pool),
    ):
        try:
            yield
        finally:
            ended.set()


def checkpoint() -> None:
    """Stop a task whose run has ended. Ctrl-C itself reaches only the main thread."""
    if hasattr(_worker, "ended") and _worker.ended.is_set():
        raise CancelledError
