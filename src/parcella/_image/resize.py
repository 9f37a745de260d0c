"""Working on a reduced copy of a large picture, and bringing its regions back to full size."""

import itertools

import numpy as np
from numpy.typing import NDArray

from .._community.partition import Labels
from .._core.sharpen import sharpen
from .._core.team import Team
from .._graph.grid import Grid
from .levels import TOP, Levels

_SMOOTHNESS = 0.01 * TOP


class Reduction:
    """Cells of about `factor` pixels a side over a 2D grid with no mask."""

    def __init__(self, grid: Grid, factor: int) -> None:
        self.factor = factor
        self.edges = [
            np.linspace(0, length, max(1, length // factor) + 1).round().astype(int)
            for length in grid.shape
        ]
        self.cell_sizes = np.multiply.outer(*map(np.diff, self.edges))
        spacing = np.multiply(grid.spacing, grid.shape) / self.cell_sizes.shape
        if grid.spacing[0] == grid.spacing[1]:  # rounding the cell count must not skew a picture
            spacing[:] = spacing.mean()
        self.grid = Grid(self.cell_sizes.shape, tuple(spacing))

    def _sum(self, plane: NDArray[np.generic]) -> NDArray[np.int64]:
        bands = itertools.pairwise(self.edges[0])
        rows = np.stack([plane[top:bottom].sum(0, dtype=np.uint32) for top, bottom in bands])
        return np.add.reduceat(rows, self.edges[1][:-1], axis=1, dtype=np.int64)

    def reduce(self, levels: Levels) -> Levels:
        sums = np.stack([self._sum(channel[0]) for channel in levels])
        return ((2 * sums + self.cell_sizes) // (2 * self.cell_sizes)).astype(np.uint16)[:, None]

    def repeat(self, labels: Labels) -> Labels:
        heights, widths = map(np.diff, self.edges)
        return labels[0].repeat(widths, axis=1).repeat(heights, axis=0)

    def enlarge(self, labels: Labels, levels: Levels, min_size: int, team: Team) -> Labels:
        """Return full-size labels whose boundaries follow the full-size picture."""
        full = self.repeat(labels)
        n_regions = int(labels.max()) + 1
        sharpen(full, n_regions, levels[:, 0], min_size, _SMOOTHNESS, self.factor + 1, team)
        return full[np.newaxis]
