"""The three passes over the blocks, as Dask graphs: survey, summarise, paint."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import Any

import dask
import dask.array as da
import numpy as np
from numpy.typing import NDArray

from .._base.checks import MAX_NODES
from .._base.team import Team
from .._base.types import Labels
from .._community.hierarchy import Hierarchy
from .._image.merging import merge
from .._image.region_sums import Regions
from . import block as one_block
from . import survey
from .block import Summary
from .plan import Layout, Plan, Values
from .pool import on_scheduler
from .seams import rejoined, stitch
from .sums import Contacts, combine, concatenate

Block = tuple[int, ...]
Leaves = dict[Block, tuple[slice, NDArray[np.float64]]]  # a block's regions, and their sizes

_SAMPLE = 2**18


class Blocks:
    """An array of (z, y, x, channel), and perhaps its mask, cut up by a layout."""

    def __init__(self, pixels: da.Array, mask: da.Array | None, layout: Layout) -> None:
        self.layout = layout
        self.pixels = pixels.rechunk((*layout.chunks, -1))
        self.mask = None if mask is None else mask.rechunk(layout.chunks)
        self.all: list[Block] = list(np.ndindex(layout.counts))

    def _tasks(self, halo: bool) -> dict[Block, tuple[Any, Any]]:
        def pieces(array: da.Array | None) -> NDArray[Any]:
            if array is None:
                return np.full(self.layout.counts, None)
            if halo:
                depth = dict(enumerate(self.layout.halo))
                array = da.overlap.overlap(array, depth, "none", allow_rechunk=False)
            return array.to_delayed().reshape(self.layout.counts)

        pixels, mask = pieces(self.pixels), pieces(self.mask)
        return {block: (pixels[block], mask[block]) for block in self.all}

    def survey(self, dark: bool | None) -> Values | None:
        share = _SAMPLE / self.layout.grid.n_nodes
        layout, sample = _constant(self.layout), _task(survey.sample)
        tasks = [
            sample(*pair, layout, share, dark is not None) for pair in self._tasks(False).values()
        ]
        return survey.agree(list(_computed(*tasks)), dark)

    def merge(self, plan: Plan) -> tuple[Hierarchy, Leaves]:
        """Return the tree over all blocks' regions, and which of the regions each block has."""
        shared, summarise = _constant(plan), _task(one_block.summarise)
        summaries = {b: summarise(*pair, b, shared) for b, pair in self._tasks(True).items()}
        seams = {
            (block, beyond): _task(stitch)(summaries[block], summaries[beyond], axis)
            for block, axis in itertools.product(self.all, range(3))
            if (beyond := tuple(k + (a == axis) for a, k in enumerate(block))) in summaries
        }
        parts, stitched = _computed(
            [_task(_regions_of)(summary) for summary in summaries.values()], list(seams.values())
        )
        counts = [0 if part is None else len(part.sizes) for part in parts]
        if sum(counts) > MAX_NODES // 2:
            raise ValueError(f"the blocks keep {sum(counts):,} regions, too many to merge")
        ends = itertools.pairwise(itertools.accumulate(counts, initial=0))
        leaves = {block: slice(*pair) for block, pair in zip(self.all, ends, strict=True)}
        contacts, joined = [], []
        for (a, b), found in zip(seams, stitched, strict=True):
            if found is not None:
                (pairs, sums), bonds = found
                contacts.append(
                    (pairs + np.array([leaves[a].start, leaves[b].start], np.int32), sums)
                )
                joined.append((contacts[-1][0][bonds > 0], bonds[bonds > 0]))
        regions = concatenate([part for part in parts if part is not None], contacts)
        del parts, stitched, contacts
        tree = _tree(regions, joined, plan)
        return tree, {block: (own, regions.sizes[own]) for block, own in leaves.items()}

    def paint(self, plan: Plan, final: Labels, leaves: Leaves) -> da.Array:
        shared, paint = _constant(plan), _task(one_block.paint)
        painted = np.empty(self.layout.counts, object)
        for block, pair in self._tasks(True).items():
            shape = tuple(sides[k] for sides, k in zip(self.layout.chunks, block, strict=True))
            own, sizes = leaves[block]
            task = paint(*pair, block, shared, final[own].copy(), sizes.copy())
            painted[block] = da.from_delayed(task, shape, np.int32)
        return da.block(painted.tolist())


def _tree(regions: Regions, joined: list[Contacts], plan: Plan) -> Hierarchy:
    """Rejoin the regions that faces cut, and merge on. The tree's "pixels" are the cut pieces."""
    n_whole, whole = rejoined(joined, regions.sizes < plan.scales.fine_size)
    with Team(1) as team:
        merges, heights = merge(combine(regions, whole), plan.criterion, plan.scales.min_size, team)
    return Hierarchy(merges, heights, n_whole, (whole + 1).astype(np.int32)[np.newaxis])


def _computed(*tasks: Any) -> Any:
    return on_scheduler(partial(dask.compute, *tasks))


def _task(function: Callable[..., Any]) -> Any:
    return dask.delayed(function, pure=False)


def _constant(value: object) -> Any:
    """Wrap a value so that Dask sends it whole, and does not look for tasks inside it."""
    return _task(partial(_itself, value))()


def _itself(value: object) -> object:
    return value


def _regions_of(summary: Summary) -> Regions | None:
    return summary.regions
