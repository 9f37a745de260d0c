"""The work of a command on a Zarr array."""

import argparse
import os
import zlib
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from .._base.checks import thread_count
from .._base.extras import require
from .._blocks.pool import on_scheduler
from .._blocks.segment import segment_blocks
from .._io.placement import Placement
from .._io.request import Request
from .._io.results.ome_zarr import listed_among_labels, write_ome_labels
from .._io.sources import path_source
from .._io.zarr_folders import image_labelled_by, is_zarr, is_zarr_array, whole_array
from .picture_flags import part_of
from .values import one_or_each


def segment_zarr(inputs: dict[str, Path], output: Path, args: argparse.Namespace) -> None:
    """Segment and write. `inputs` are under the names of `segment_blocks`'s parameters."""
    scale = ("n_segments", "resolution", "diameter")
    keys = (*scale, "boundaries", "window", "min_size", "method", "seed")
    with storing(inputs, output, args) as (shared, store, _):
        store(segment_blocks(**{key: getattr(args, key) for key in keys} | part_of(args) | shared))


@contextmanager
def storing(
    inputs: dict[str, Path], output: Path, args: argparse.Namespace
) -> Iterator[tuple[dict[str, Any], Callable[[Any], Any], Placement]]:
    """Set Dask up. Yield the keywords that all methods take, a function that stores labels, and
    the input's placement.

    The function returns the stored array, which becomes `output` if the block succeeds.
    """
    dask, zarr = require("dask", "blocks"), require("zarr", "blocks")
    is_local = args.scheduler is None
    keywords = {
        **inputs,
        "chunks": one_or_each(args.chunks),
        "spacing": one_or_each(args.spacing),
        "threads": 1 if is_local else args.threads or 1,
    }
    request = Request.checked(**part_of(args))
    with path_source(str(inputs["image"])).reading(request, quiet=True) as reading:
        # One array of an image gives one array, unless the output's name says otherwise.
        is_named_so = output.name.endswith(".ome.zarr") or image_labelled_by(output) is not None
        is_ome = reading.placement.multiscale and (
            is_named_so or not is_zarr_array(inputs["image"])
        )

    def write(labels: Any, array: Any) -> None:
        # With one task for each stored chunk, no lock is needed.
        on_scheduler(partial(labels.rechunk(array.chunks).store, array, lock=False), writes=True)

    def store(labels: Any) -> Any:
        if is_ome:
            return write_ome_labels(draft, output.name, labels, reading, write)
        chunks = tuple(sides[0] for sides in labels.chunks)
        array = zarr.open_array(
            str(draft), mode="w", shape=labels.shape, chunks=chunks, dtype="i4", fill_value=0
        )
        write(labels, array)
        return array

    with listed_among_labels(output), whole_array(output) as draft:
        local = {"scheduler": "threads", "num_workers": thread_count(args.threads), "pool": None}
        shared = [draft, *filter(is_zarr, inputs.values())]
        with dask.config.set(local) if is_local else _cluster(args.scheduler, shared):
            try:
                yield keywords, store, reading.placement
            except (RuntimeError, EOFError, zlib.error) as error:  # as Zarr's codecs raise
                raise ValueError(f"{error}; a chunk may be damaged") from error


@contextmanager
def _cluster(address: str, shared: list[Path]) -> Iterator[None]:
    distributed = require("distributed", "blocks")
    with distributed.Client(address) as client:
        # A worker with a disk of its own would read zeros, or write where nobody looks.
        for path in shared:
            for worker, is_seen in client.run(os.path.isdir, os.path.abspath(path)).items():
                if not is_seen:
                    raise OSError(f"the worker {worker} cannot see {path}; it needs a shared disk")
        try:
            yield
        except distributed.KilledWorker:
            raise OSError("workers keep dying; if they lack memory, use smaller --chunks") from None
        except (CancelledError, distributed.client.FutureCancelledError) as error:
            raise OSError(f"the scheduler {address} gave up the work: {error}") from None
