"""Working on a reduced copy of a large image, and bringing its regions back to full size."""

import numpy as np

from ..._base.team import Team
from ..._base.types import Labels
from ..._graph.grid import Grid
from ..intensities import Intensities
from .resize_cy import cell_means, enlarge_smoothly


class Reduction:
    """Cells of about `factor` pixels a side over a 2D grid. A cell counts if any pixel does."""

    def __init__(self, grid: Grid, factor: int) -> None:
        self.factor, self._mask = factor, grid.mask
        self.edges = [
            np.linspace(0, length, max(1, length // factor) + 1).round().astype(np.int64)
            for length in grid.shape
        ]
        shape = tuple(len(edges) - 1 for edges in self.edges)
        spacing = np.multiply(grid.spacing, grid.shape) / shape
        if grid.spacing[0] == grid.spacing[1]:  # rounding the cell count must not skew an image
            spacing[:] = spacing.mean()
        self._shares, kept = None, None
        if grid.mask is not None:
            with Team(1) as team:
                self._shares = cell_means(grid.mask.astype(np.float32), self.edges, team)
            kept = None if self._shares.all() else self._shares > 0
        self.grid = Grid(shape, tuple(spacing), kept)

    def reduce(self, intensities: Intensities, team: Team) -> Intensities:
        means = np.stack([cell_means(channel[0], self.edges, team) for channel in intensities])
        if self._shares is not None:
            means /= np.maximum(self._shares, 1e-20)
        return means[:, np.newaxis]

    def repeat(self, labels: Labels) -> Labels:
        heights, widths = map(np.diff, self.edges)
        return labels[0].repeat(widths, axis=1).repeat(heights, axis=0)

    def enlarge(self, labels: Labels, team: Team) -> Labels:
        """Return (z, y, x) labels at full size, whose boundaries do not show the cells."""
        full = enlarge_smoothly(labels[0], self.edges, team)
        if self._mask is not None:
            full[~self._mask] = -1
        return full[np.newaxis]
