"""Objects in an array that is larger than memory.

Each block finds its objects with a halo around it, so two blocks agree on those at their face.
One pass matches these, and a second, lazy one paints them under the numbers that all share.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._base.checks import MAX_NODES
from .._base.team import Team
from .._base.types import Labels
from .._image.objects.choice import Objects, find, weighted_median
from .._image.picture import Picture
from .inputs import Chunked, check_finite
from .plan import DEFAULT_SIDE, Layout
from .tasks import Block, Blocks, computed, constant, task

_HALO = 8  # radii
_SURVEYED = 8  # blocks at a time
_NOWHERE = np.iinfo(np.int64).max


class Search(NamedTuple):
    layout: Layout
    radius: float | None
    dark: bool | None
    threads: int


class Census(NamedTuple):
    """A block's objects, by label from 1."""

    firsts: NDArray[np.int64]  # the first pixel in the block proper, in the whole array's order
    faces: dict[tuple[int, int], Labels]  # by axis and side: the planes before and after it


def find_in_blocks(
    source: Chunked, radius: float | None, dark: bool | None, threads: int
) -> Objects:
    """Return the objects, with their labels as a Dask array of (z, y, x)."""
    if radius is None or dark is None:
        radius, dark = _survey(source, radius, dark, threads)
    halo = np.ceil(
        _HALO * (radius or 0) * min(source.grid.spacing) / np.array(source.grid.spacing3)
    )
    own, halo = np.array(source.pixels.chunksize[:3]), halo.astype(int) + 2
    # Chunks that are small beside the halo would have most of their work done many times over.
    own = np.minimum(own * np.ceil(2 * halo / own).astype(int), source.grid.shape3)
    layout = Layout.choose(source.grid, tuple(own.tolist()), source.sides, halo)
    blocks = Blocks(source.pixels, source.mask, layout)
    if radius is None:
        return Objects(blocks.zeros(), None, dark, 0)
    search = constant(Search(layout, radius, dark, threads))
    censuses = {b: task(_census)(*pair, b, search) for b, pair in blocks.tasks(halo=True).items()}
    seams = blocks.seams()
    firsts, matches = computed(
        {block: census.firsts for block, census in censuses.items()},
        [task(_match)(censuses[a], censuses[b], axis) for a, b, axis in seams],
    )
    numbers = _numbers(firsts, seams, matches)
    labels = blocks.painted(lambda block, pair: task(_paint)(*pair, search, block, numbers[block]))
    return Objects(labels, radius, dark, 0)


def _survey(
    source: Chunked, radius: float | None, dark: bool | None, threads: int
) -> tuple[float | None, bool]:
    """Return the radius and appearance that explain the most of some evenly spread blocks."""
    sides = (DEFAULT_SIDE[len(source.grid.shape)],) * 3
    layout = Layout.choose(source.grid, sides, sides, np.array(sides) // 2)
    search = constant(Search(layout, radius, dark, threads))
    pairs = list(Blocks(source.pixels, source.mask, layout).tasks(halo=False).values())
    spread = np.argsort((np.arange(len(pairs)) * (math.sqrt(5) - 1) / 2 + 0.5) % 1)
    for batch in np.array_split(spread, math.ceil(len(pairs) / _SURVEYED)):
        votes = np.array(computed(*(task(_vote)(*pairs[k], search) for k in batch)))
        radii, is_dark, worths = votes.T
        if worths.any():
            dark = bool(worths @ is_dark > worths.sum() / 2)
            return weighted_median(radii, worths * (is_dark == dark)), dark
    return radius, bool(dark)


def _find(pixels: NDArray[Any], mask: NDArray[Any] | None, search: Search) -> Objects:
    grid = search.layout.grid_of(pixels.shape[:3], mask)
    check_finite(pixels if grid.mask is None else pixels[grid.mask.reshape(grid.shape3)])
    with Team(search.threads) as team:
        return find(Picture(pixels, grid), search.radius, search.dark, team, lambda _: None)


def _vote(pixels: NDArray[Any], mask: NDArray[Any] | None, search: Search) -> tuple[float, ...]:
    found = _find(pixels, mask, search)
    return found.radius or 0, found.dark, found.worth


def _census(
    pixels: NDArray[Any], mask: NDArray[Any] | None, block: Block, search: Search
) -> Census:
    labels, layout = _find(pixels, mask, search).labels, search.layout
    core = layout.core(block)
    places = np.flatnonzero(np.diff(labels[core], axis=2, prepend=0))  # where runs start
    z, y, x = np.unravel_index(places, labels[core].shape)
    origin, (_, height, width) = layout.origin(block), layout.grid.shape3
    firsts = np.full(labels.max() + 1, _NOWHERE)
    in_whole = ((z + origin[0]) * height + y + origin[1]) * width + x + origin[2]
    np.minimum.at(firsts, labels[core][z, y, x], in_whole)
    faces = {}
    for axis, side in itertools.product(range(3), range(2)):
        at = core[axis].stop if side else core[axis].start
        if 0 < at < labels.shape[axis]:
            faces[axis, side] = labels[*core[:axis], at - 1 : at + 1, *core[axis + 1 :]].copy()
    return Census(firsts[1:], faces)


def _match(before: Census, after: Census, axis: int) -> NDArray[np.int64]:
    """Return the pairs of labels that two blocks give to one object at their face, as (2, n)."""
    a, b = before.faces[axis, 1].ravel(), after.faces[axis, 0].ravel()
    pairs, shared = np.unique(np.array([a, b])[:, (a > 0) & (b > 0)], axis=1, return_counts=True)
    # Should they disagree, a part still joins the object that holds the most of it.
    smaller = np.minimum(np.bincount(a)[pairs[0]], np.bincount(b)[pairs[1]])
    return pairs[:, 2 * shared > smaller].astype(np.int64)


def _numbers(
    firsts: dict[Block, NDArray[np.int64]],
    seams: list[tuple[Block, Block, int]],
    matches: list[NDArray[np.int64]],
) -> dict[Block, Labels]:
    """Return each block's table from its labels to numbers that go by first pixel."""
    ends = np.cumsum([0, *map(len, firsts.values())])
    if ends[-1] > MAX_NODES:
        raise ValueError(f"the blocks hold {ends[-1]:,} objects, too many to number")
    before = dict(zip(firsts, ends - 1, strict=False))
    links = [
        (pairs.T + np.array([before[a], before[b]])).T
        for (a, b, _), pairs in zip(seams, matches, strict=True)
    ]
    rows, columns = np.hstack([np.empty((2, 0), np.int64), *links])
    graph = sparse.coo_array((np.ones(len(rows)), (rows, columns)), (ends[-1], ends[-1]))
    count, whole = connected_components(graph, directed=False)
    first = np.full(count, _NOWHERE)
    np.minimum.at(first, whole, np.concatenate(list(firsts.values())))
    numbers = (np.argsort(np.argsort(first)) + 1).astype(np.int32)[whole]
    return dict(zip(firsts, np.split(numbers, ends[1:-1]), strict=True))


def _paint(
    pixels: NDArray[Any], mask: NDArray[Any] | None, search: Search, block: Block, numbers: Labels
) -> Labels:
    labels = _find(pixels, mask, search).labels
    if labels.max() != len(numbers):
        raise ValueError("the array has changed since its objects were numbered")
    return np.append(np.int32(0), numbers)[labels[search.layout.core(block)]]
