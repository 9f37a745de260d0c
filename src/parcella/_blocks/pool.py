"""Threads for Dask that give up their blocks once nobody waits for them."""

from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import copy_context
from typing import Any, TypeVar

from .._base.extras import require
from .._base.interrupt import Background, checkpoint

_Result = TypeVar("_Result")


class _Pool(ThreadPoolExecutor):
    """Its tasks belong to the background job that submits them, and end with it."""

    def submit(self, task: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        checkpoint()
        return super().submit(copy_context().run, task, *args, **kwargs)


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

    def run() -> _Result:
        with _Pool(dask.config.get("num_workers", None) or CPU_COUNT, "parcella") as pool:
            try:
                return compute(scheduler="threads", pool=pool)
            finally:
                job.abandoned = True

    job = Background(run)
    return job.run(outlast=writes)
