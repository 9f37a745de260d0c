"""The fine regions: communities of the pixel graph under the windowed null model."""

import itertools
from collections.abc import Iterator

import numpy as np

from .._checks import Progress
from .._community.levels import Level, Search, climb
from .._community.objectives import NullModel
from .._community.partition import Labels, flatten
from .._core.aggregate import aggregate
from .._core.lattice import lattice_rows
from .._core.network import Network
from .._core.team import Team
from .._graph.grid import Grid
from .color import Planes

_TILE_PIXELS = 2**19  # the engine needs some 170 bytes for each pixel of a tile


def fine_regions(
    affinities: Planes,
    grid: Grid,
    window: float,
    size: float,
    level: Level,
    salt: int,
    team: Team,
    report: Progress,
) -> Labels:
    """Return (z, y, x) labels from 0, with -1 where masked, of regions of roughly `size` pixels."""
    labels = np.full(grid.shape3, -1, np.int32)
    mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
    n_regions, tiles = 0, list(_tiles(grid.shape3))
    for number, tile in enumerate(tiles):
        part = Grid(labels[tile].shape, grid.spacing3, None if mask is None else mask[tile])
        if part.n_nodes:
            network = _network(np.ascontiguousarray(affinities[:, *tile]), part, window, size, team)
            found = _communities(network, level, salt, team)
            labels[tile] = part.paint(found + np.int32(n_regions), -1)
            n_regions += int(found.max()) + 1
        report((number + 1) / len(tiles))
    return labels


def _communities(network: Network, level: Level, salt: int, team: Team) -> Labels:
    # Maximal corrections of single pixels, or repeated ones, cost time and improve no score.
    groups = level(network, None, Search(team, salt, max_rounds=0))
    search = Search(team, salt, max_rounds=1, by_weight=True)
    steps = climb(level, aggregate(network, groups, team), None, search, lambda fraction: None)
    return flatten([groups.labels, *steps])


def _network(affinities: Planes, grid: Grid, window: float, size: float, team: Team) -> Network:
    rows = lattice_rows(affinities, grid.node_of_pixel(), grid.n_nodes, team)
    strengths = rows[4]
    # In a flat picture, two cubes of side s share s^(d-1) / 2d of a mean strength, and the null
    # model expects s^2d of them squared. This scale stops them merging when s^d passes `size`.
    mean = float(np.float32(strengths.mean())) or 1.0
    scale = 1 / (2 * grid.n_axes * mean * (size / 2) ** (1 + 1 / grid.n_axes))
    # Between regions that fit in the window, the windowed null model is the plain one.
    fits = window >= 2 * grid.side * (size / grid.n_nodes) ** (1 / grid.n_axes)
    null = NullModel(strengths, strengths, scale, 1.0, None if fits else window)
    nodes = np.arange(grid.n_nodes, dtype=np.int32)
    return Network(*rows, strengths, scale, null.window_over(grid, nodes, team))


def _tiles(shape: tuple[int, ...]) -> Iterator[tuple[slice, ...]]:
    counts = np.ones(3, int)
    while np.prod(np.divide(shape, counts)) > _TILE_PIXELS:
        counts[np.argmax(np.divide(shape, counts))] += 1
    edges = [
        np.linspace(0, length, count + 1).round().astype(int)
        for length, count in zip(shape, counts, strict=True)
    ]
    return itertools.product(*([slice(*ends) for ends in itertools.pairwise(e)] for e in edges))
