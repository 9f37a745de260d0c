"""Threads for Dask that give up their blocks once nobody waits for them."""

import contextvars
import threading
from collections.abc import Callable
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from typing import Any, TypeVar

from .._extras import require
from .._interrupt import Background

_Result = TypeVar("_Result")

_worker = threading.local()


class _Pool(ThreadPoolExecutor):
    ended = False

    def __init__(self, size: int) -> None:
        super().__init__(size, "parcella")

    def submit(self, task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        def run() -> Any:
            _worker.pool = self
            return task(*args, **kwargs)

        if self.ended:
            raise CancelledError
        return super().submit(contextvars.copy_context().run, run)


def on_scheduler(compute: Callable[..., _Result], *, writes: bool = False) -> _Result:
    """Return `compute(**keywords for Dask)`, with a pool of our own in place of Dask's threads.

    Dask's pool goes on after an error, does not survive `fork`, and can be left locked by Ctrl-C.
    Work that `writes` has ended when this returns or raises; other work may still be giving up.
    """
    dask = require("dask", "blocks")
    from dask.base import get_scheduler
    from dask.system import CPU_COUNT
    from dask.threaded import get

    if get_scheduler() not in (None, get) or dask.config.get("pool", None):
        return compute()
    pool = _Pool(dask.config.get("num_workers", None) or CPU_COUNT)

    def run() -> _Result:
        with pool:
            try:
                return compute(scheduler="threads", pool=pool)
            finally:
                pool.ended = True

    job = Background(run)
    try:
        job.start()
        return job.result()
    finally:
        pool.ended = True
        if writes:
            job.wait()


def checkpoint() -> None:
    """Stop a task whose run has ended. Ctrl-C itself reaches only the main thread."""
    if hasattr(_worker, "pool") and _worker.pool.ended:
        raise CancelledError
