"""An array's blocks as Dask tasks."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from numpy.typing import NDArray

from .guards import check_blocks_fit
from .plan import Layout
from .pool import on_scheduler

Block = tuple[int, ...]
Pair = tuple[Any, Any]  # the tasks that read a block's pixels and its mask


class Blocks:
    """An array of (z, y, x, channel), and perhaps its mask, cut up by a layout."""

    def __init__(self, pixels: da.Array, mask: da.Array | None, layout: Layout) -> None:
        check_blocks_fit(layout)
        self.layout = layout
        self.pixels = pixels.rechunk((*layout.chunks, -1))
        self.mask = None if mask is None else mask.rechunk(layout.chunks)
        self.all: list[Block] = list(np.ndindex(layout.counts))

    def tasks(self, halo: bool) -> dict[Block, Pair]:
        def pieces(array: da.Array | None) -> NDArray[Any]:
            if array is None:
                return np.full(self.layout.counts, None)
            if halo:
                depth = dict(enumerate(self.layout.halo))
                array = da.overlap.overlap(array, depth, "none", allow_rechunk=False)
            return array.to_delayed().reshape(self.layout.counts)

        pixels, mask = pieces(self.pixels), pieces(self.mask)
        return {block: (pixels[block], mask[block]) for block in self.all}

    def seams(self) -> list[tuple[Block, Block, int]]:
        """Return the pairs of blocks that share a face, and the axis that crosses it."""
        return [
            (block, tuple(k + (a == axis) for a, k in enumerate(block)), axis)
            for block, axis in itertools.product(self.all, range(3))
            if block[axis] + 1 < self.layout.counts[axis]
        ]

    def painted(self, paint: Callable[[Block, Pair], Any]) -> da.Array:
        """Return the labels that a task for each block makes from it and its halo."""
        painted = np.empty(self.layout.counts, object)
        for block, pair in self.tasks(halo=True).items():
            shape = tuple(sides[k] for sides, k in zip(self.layout.chunks, block, strict=True))
            painted[block] = da.from_delayed(paint(block, pair), shape, np.int32)
        return da.block(painted.tolist())

    def zeros(self) -> da.Array:
        return da.zeros(self.layout.grid.shape3, dtype=np.int32, chunks=self.layout.chunks)


def computed(*tasks: Any) -> Any:
    return on_scheduler(partial(dask.compute, *tasks))


def task(function: Callable[..., Any]) -> Any:
    return dask.delayed(function, pure=False)


def constant(value: object) -> Any:
    """Wrap a value so that Dask sends it whole, and does not look for tasks inside it."""
    return task(partial(_itself, value))()


def _itself(value: object) -> object:
    return value
