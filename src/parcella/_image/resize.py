"""Working on a reduced copy of a large picture, and bringing its regions back to full size."""

import numpy as np

from .._base.team import Team
from .._base.types import Labels
from .._graph.grid import Grid
from .intensities import TOP, Intensities
from .resize_cy import cell_means, sharpen

_SMOOTHNESS = 0.01 * TOP


class Reduction:
    """Cells of about `factor` pixels a side over a 2D grid with no mask."""

    def __init__(self, grid: Grid, factor: int) -> None:
        self.factor = factor
        self.edges = [
            np.linspace(0, length, max(1, length // factor) + 1).round().astype(np.int64)
            for length in grid.shape
        ]
        self.cell_sizes = np.multiply.outer(*map(np.diff, self.edges))
        spacing = np.multiply(grid.spacing, grid.shape) / self.cell_sizes.shape
        if grid.spacing[0] == grid.spacing[1]:  # rounding the cell count must not skew a picture
            spacing[:] = spacing.mean()
        self.grid = Grid(self.cell_sizes.shape, tuple(spacing))

    def reduce(self, intensities: Intensities) -> Intensities:
        return np.stack([cell_means(channel[0], *self.edges) for channel in intensities])[
            :, np.newaxis
        ]

    def repeat(self, labels: Labels) -> Labels:
        heights, widths = map(np.diff, self.edges)
        return labels[0].repeat(widths, axis=1).repeat(heights, axis=0)

    def enlarge(
        self, labels: Labels, intensities: Intensities, min_size: int, team: Team
    ) -> Labels:
        """Return full-size labels whose boundaries follow the full-size picture."""
        full = self.repeat(labels)
        n_regions = int(labels.max()) + 1
        sharpen(full, n_regions, intensities[:, 0], min_size, _SMOOTHNESS, self.factor + 1, team)
        return full[np.newaxis]
