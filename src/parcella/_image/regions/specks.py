"""Things that are too small for the reduced copy of a picture, but stand far above their ground."""

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels
from ..._graph.grid import Grid
from ..intensities import Intensities
from .resize import Reduction
from .specks_cy import paint_specks

_LEAST_CONTRAST = 20  # floors of the gradient: eight levels of 256, or less in finer data


def add_specks(
    leaves: Labels,
    region_sizes: NDArray[np.float64],
    values: Intensities,
    grid: Grid,
    detail: float,
    floor: float,
    team: Team,
) -> int:
    """Paint each speck as a new leaf, in place, and return the number of all leaves.

    `region_sizes` gives the size of each leaf's region, so that what was found is left alone.
    """
    count, side = len(region_sizes), 1
    edges = [np.arange(length + 1) for length in grid.shape]
    while side < detail and min(grid.shape) > 1:
        half = Reduction(grid, 2)
        values, grid, side = half.reduce(values, team), half.grid, 2 * side
        edges = [old[new] for old, new in zip(edges, half.edges, strict=True)]
        kept = np.ones(grid.shape, bool) if grid.mask is None else grid.mask
        least = _LEAST_CONTRAST * floor
        count = paint_specks(leaves[0], region_sizes, count, values[:, 0], kept, edges, least, team)
    return count
