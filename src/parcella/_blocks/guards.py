"""Refuse blocks that cannot fit, and chunks that a worker cannot see."""

import math
import os
import sys
from functools import partial
from typing import Any

from .._base.checks import MAX_NODES
from .._base.memory import check_memory
from .._io.zarr_folders import local_folder
from .plan import Layout

_LEAST_BYTES = 50  # for each pixel of a block, whatever is done with it


def check_blocks_fit(layout: Layout) -> None:
    """Refuse, before a chunk is read, a block that no worker could hold."""
    sides = [
        min(max(own) + 2 * margin, sum(own))
        for own, margin in zip(layout.chunks, layout.halo, strict=True)
    ]
    shape = " × ".join(f"{side:,}" for side in sides[-len(layout.grid.shape) :])
    work, advice = f"a block of {shape} pixels, with its halo,", "choose smaller chunks"
    if math.prod(sides) > MAX_NODES:
        raise ValueError(f"{work} is over the limit of {MAX_NODES:,}; {advice}")
    _check_workers_have(_LEAST_BYTES * math.prod(sides), work, advice)


def readable(array: Any) -> Any:
    """Return a Dask array that fails where the Zarr folders that it reads are not there.

    Zarr takes a chunk that it cannot find for the fill value, so a worker with a disk of its own
    would see a blank array.
    """
    n_bytes = math.prod(array.chunksize) * array.dtype.itemsize
    _check_workers_have(n_bytes, f"a chunk of shape {array.chunksize}", "store it in smaller ones")
    zarr_array = getattr(sys.modules.get("zarr"), "Array", ())
    # Dask keeps the array that it was made from in a layer by itself.
    layers = (layer for name, layer in array.dask.layers.items() if name.startswith("original-"))
    stored = [one for layer in layers for one in layer.values() if isinstance(one, zarr_array)]
    folders = [os.fspath(folder) for folder in map(local_folder, stored) if folder]
    return array.map_blocks(partial(_if_seen, folders), meta=array._meta) if folders else array


def _if_seen(folders: list[str], chunk: Any) -> Any:
    for folder in folders:
        if not any(os.path.isfile(os.path.join(folder, name)) for name in ("zarr.json", ".zarray")):
            raise OSError(f"a worker cannot see {folder}; it needs a shared disk")
    return chunk


def _check_workers_have(n_bytes: int, work: str, advice: str) -> None:
    from dask.base import get_scheduler

    client = getattr(get_scheduler(), "__self__", None)
    if not hasattr(client, "scheduler_info"):
        check_memory(n_bytes, work, advice)
        return
    workers = client.scheduler_info()["workers"].values()  # type: ignore[union-attr]
    most = max((worker["memory_limit"] or math.inf for worker in workers), default=math.inf)
    if n_bytes > most:
        raise MemoryError(
            f"{work} needs at least {n_bytes / 1e9:,.1f} GB of memory, and a worker has "
            f"{most / 1e9:,.1f} GB; {advice}"
        )
