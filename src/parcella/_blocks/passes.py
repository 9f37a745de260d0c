"""The three passes of `segment_blocks`, as Dask graphs: survey, summarise, paint."""

import itertools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import MAX_NODES
from .._base.team import Team
from .._base.types import Labels
from .._community.hierarchy import Hierarchy
from .._image.regions.like_cells import scaled_to
from .._image.regions.merging import merge
from .._image.regions.sums import Regions
from . import block as one_block
from . import survey
from .block import Summary
from .plan import Plan, Values
from .seams import rejoined, stitch
from .sums import Contacts, combine, concatenate
from .tasks import Block, Blocks, Pair, computed, constant, task

Leaves = dict[Block, tuple[slice, NDArray[np.float64]]]  # a block's regions, and their sizes

_SAMPLE = 2**18


def survey_values(blocks: Blocks, dark: bool | None) -> Values | None:
    share = _SAMPLE / blocks.layout.grid.n_nodes
    layout, sample = constant(blocks.layout), task(survey.sample)
    pairs = blocks.tasks(halo=False).values()
    samples = computed(*(sample(*pair, layout, share, dark is not None) for pair in pairs))
    return survey.agree(list(samples), dark)


def merge_blocks(blocks: Blocks, plan: Plan) -> tuple[Hierarchy, Leaves]:
    """Return the tree over all blocks' regions, and which of the regions each block has."""
    shared, summarise, seams = constant(plan), task(one_block.summarise), blocks.seams()
    summaries = {b: summarise(*pair, b, shared) for b, pair in blocks.tasks(halo=True).items()}
    parts, stitched = computed(
        [task(_regions_of)(summary) for summary in summaries.values()],
        [task(stitch)(summaries[a], summaries[b], axis) for a, b, axis in seams],
    )
    counts = [0 if part is None else len(part.sizes) for part in parts]
    if sum(counts) > MAX_NODES // 2:
        raise ValueError(f"the blocks keep {sum(counts):,} regions, too many to merge")
    ends = itertools.pairwise(itertools.accumulate(counts, initial=0))
    leaves = {block: slice(*pair) for block, pair in zip(blocks.all, ends, strict=True)}
    contacts, joined = [], []
    for (a, b, _), found in zip(seams, stitched, strict=True):
        if found is not None:
            (pairs, sums), bonds = found
            contacts.append((pairs + np.array([leaves[a].start, leaves[b].start], np.int32), sums))
            joined.append((contacts[-1][0][bonds > 0], bonds[bonds > 0]))
    regions = concatenate([part for part in parts if part is not None], contacts)
    del parts, stitched, contacts
    tree = _tree(regions, joined, plan)
    return tree, {block: (own, regions.sizes[own]) for block, own in leaves.items()}


def paint_blocks(blocks: Blocks, plan: Plan, final: Labels, leaves: Leaves) -> Any:
    shared = constant(plan)

    def paint(block: Block, pair: Pair) -> Any:
        own, sizes = leaves[block]
        return task(one_block.paint)(*pair, block, shared, final[own].copy(), sizes.copy())

    return blocks.painted(paint)


def _tree(regions: Regions, joined: list[Contacts], plan: Plan) -> Hierarchy:
    """Rejoin the regions that faces cut, and merge on. The tree's "pixels" are the cut pieces."""
    n_whole, whole = rejoined(joined, regions.sizes < plan.scales.fine_size)
    regions, scales = combine(regions, whole), plan.scales
    with Team(1) as team:
        tree = merge(regions, plan.criterion, scales.min_size, team)
    if scales.is_sized:
        tree = scaled_to(tree, regions.sizes, scales.typical, plan.layout.grid.n_axes)
    return Hierarchy(*tree, n_whole, (whole + 1).astype(np.int32)[np.newaxis])


def _regions_of(summary: Summary) -> Regions | None:
    return summary.regions
