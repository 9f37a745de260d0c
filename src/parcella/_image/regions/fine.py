"""The fine regions: communities of the pixel graph under the windowed null model."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels, Progress
from ..._community.hierarchy_cy import look_up
from ..._engine.multilevel import Level, Search, climb, flatten
from ..._engine.network import Network
from ..._engine.objectives import NullModel
from ..._graph.grid import Grid
from ..._graph.pieces import connected_pieces
from ..color import Planes
from .fine_cy import PixelLattice

_LEAST_BLANK = 0.1  # of a tile, to be worth setting aside
_TILE_PIXELS = 2**19  # the engine needs some 100 bytes for each pixel of a tile


def fine_regions(
    affinities: Planes,
    grid: Grid,
    window: float,
    size: float,
    level: Level,
    salt: int,
    team: Team,
    report: Progress,
    leads: Planes | None = None,
) -> Labels:
    """Return (z, y, x) labels from 0, with -1 where masked, of regions of roughly `size` pixels.

    `leads` stand in for the affinities on the level of pixels.
    """
    labels = np.full(grid.shape3, -1, np.int32)
    mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
    n_regions, tiles = 0, list(_tiles(grid.shape3))
    margin = int(1.5 * size ** (1 / grid.n_axes)) + 2
    for number, core in enumerate(tiles):
        # A tile reaches into later ones, and keeps whole the regions that start in its core.
        # So regions end where the image says, and not on the planes between tiles.
        tile = tuple(slice(side.start, side.stop + margin) for side in core)
        inner = tuple(slice(side.stop - side.start) for side in core)
        free = labels[tile] < 0 if mask is None else (labels[tile] < 0) & mask[tile]
        local = [np.ascontiguousarray(p[:, *tile]) for p in (affinities, leads) if p is not None]
        found = _tile_regions(local, free, grid, window, size, level, salt, team)
        if len(tiles) == 1:
            labels = found
        else:
            kept = np.zeros(found.max() + 2, bool)
            kept[found[inner]] = True
            kept[-1] = False
            numbers = np.cumsum(kept, dtype=np.int32) + np.int32(n_regions - 1)
            np.copyto(labels[tile], numbers[found], where=kept[found])
            n_regions += int(kept.sum())
        report((number + 1) / len(tiles))
    return labels


def fitting(grid: Grid, window: float) -> float:
    """Return the pixels in the largest cubes of which two, side by side, fit in the window."""
    return float(grid.n_nodes * min(window / (2 * grid.side), 1e3) ** grid.n_axes)


def _tile_regions(
    weights: list[Planes],
    free: NDArray[np.bool_],
    grid: Grid,
    window: float,
    size: float,
    level: Level,
    salt: int,
    team: Team,
) -> Labels:
    """Return labels from 0 for the `free` pixels of a tile, and -1 for the others."""
    blank = _blank(weights[0], grid) & free if grid.n_axes == 3 else None
    if blank is not None and blank.mean() < _LEAST_BLANK:
        blank = None
    busy = free if blank is None else free & ~blank
    part = Grid(busy.shape, grid.spacing3, None if busy.all() else busy)
    labels, count = np.full(busy.shape, -1, np.int32), 0
    if part.n_nodes:
        labels, count = _communities(weights, part, window, size, level, salt, team)
    if blank is not None:
        labels[blank] = _blocks(blank, grid.reach(window / 2), team) + count
    return labels


def _blank(affinities: Planes, grid: Grid) -> NDArray[np.bool_]:
    """Return the voxels that equal all their neighbours, as the padding around a scan does."""
    blank = np.ones(affinities.shape[1:], bool)
    for axis, full in enumerate(grid.face_weights):
        same = np.moveaxis(affinities[axis] == np.float32(full), axis, 0)
        along = np.moveaxis(blank, axis, 0)
        along &= same
        along[1:] &= same[:-1]
    return blank


def _blocks(blank: NDArray[np.bool_], sides: tuple[int, ...], team: Team) -> Labels:
    """Divide blank voxels into connected blocks, as there is nothing in them to find."""
    z, y, x = (
        np.arange(n, dtype=np.int32) // max(side, 2) % 2
        for n, side in zip(blank.shape, sides, strict=True)
    )
    checkers = np.where(blank, z[:, None, None] ^ y[:, None] ^ x, np.int32(-1))
    return connected_pieces(checkers, team)[0][blank]


def _communities(
    weights: list[Planes],
    grid: Grid,
    window: float,
    size: float,
    level: Level,
    salt: int,
    team: Team,
) -> tuple[Labels, int]:
    """Return (z, y, x) labels and their number. The last of the `weights` leads the pixels."""
    free = None if grid.mask is None else grid.mask.view(np.uint8)
    lattices = [PixelLattice(planes, free, team) for planes in weights]
    scale = _null_scale(lattices[0], grid, size)
    if len(lattices) == 1:
        groups, count = lattices[0].assigned(scale, int(2 * size), salt, team)
    else:
        groups, count = _basins(lattices[1], grid, size, level, Search(team, salt, max_rounds=0))
    starts, stops, targets, links, strengths = lattices[0].aggregated(groups, count, team)
    box = None
    # Between regions that fit in the window, the windowed null model is the plain one.
    if size > 1.001 * fitting(grid, window):
        is_node = groups >= 0
        of_pixels = lattices[0].strengths[is_node].astype(float)
        null = NullModel(of_pixels, of_pixels, scale, window)
        box = null.window_over(grid, groups[is_node], team)
    network = Network(starts, stops, targets, links, strengths, strengths, scale, box)
    # Repeated maximal corrections cost time and improve no score.
    search = Search(team, salt, max_rounds=1, by_weight=True)
    regions = flatten(climb(level, network, None, search, lambda fraction: None))
    labels = look_up(np.append(np.int32(-1), regions), groups + np.int32(1), team)
    return labels.reshape(grid.shape3), int(regions.max()) + 1


def _basins(
    leads: PixelLattice, grid: Grid, size: float, level: Level, search: Search
) -> tuple[Labels, int]:
    """Group pixels by their leads. Basins are large, so they need a level's own corrections."""
    nodes = grid.paint(np.arange(grid.n_nodes, dtype=np.int32), -1).ravel()
    starts, stops, targets, links, strengths = leads.aggregated(nodes, grid.n_nodes, search.team)
    scale = _null_scale(leads, grid, size)
    network = Network(starts, stops, targets, links, strengths, strengths, scale, None)
    groups = level(network, None, search)
    return grid.paint(groups.labels, -1).ravel(), groups.n


def _null_scale(lattice: PixelLattice, grid: Grid, size: float) -> float:
    # In a flat image, two cubes of side s share s^(d-1) / 2d of a mean strength, and the null
    # model expects s^2d of them squared. This scale stops them merging when s^d passes `size`.
    mean = float(np.float32(lattice.strengths.sum(dtype=float) / grid.n_nodes)) or 1.0
    return 1 / (2 * grid.n_axes * mean * (size / 2) ** (1 + 1 / grid.n_axes))


def _tiles(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    counts = np.ones(3, int)
    while np.prod(np.divide(shape, counts)) > _TILE_PIXELS:
        counts[np.argmax(np.divide(shape, counts))] += 1
    edges = [
        np.linspace(0, length, count + 1).round().astype(int)
        for length, count in zip(shape, counts, strict=True)
    ]
    return itertools.product(*([slice(*ends) for ends in itertools.pairwise(e)] for e in edges))
