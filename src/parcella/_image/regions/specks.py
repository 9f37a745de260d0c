"""Things that are too small for the reduced copy of an image, but stand far above their ground."""

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels
from ..._graph.grid import Grid
from ..intensities import Intensities
from .outlines_cy import levels_of
from .resize import Reduction
from .specks_cy import paint_specks
from .sums import Regions

_LEAST_CONTRAST = 20  # floors of the gradient: eight levels of 256, or less in finer data
_LARGEST_SMEAR = 400  # in squares of detail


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


def without_smears(
    regions: Labels,
    before: Labels,
    after: Labels,
    sums: Regions,
    values: Intensities,
    detail: float,
    team: Team,
) -> Labels:
    """Return each leaf's region, with what blur made of the specks given to the ground around.

    Those are the small regions at or beside the pixels that were painted between two label images,
    if the rest of their pixels look like that ground.
    """
    painted = np.flatnonzero(before != after)
    steps = np.array([0, 2, -2, 2 * before.shape[2], -2 * before.shape[2]])
    near = before.ravel().take(np.add.outer(painted, steps), mode="clip")
    sizes = np.bincount(regions, sums.sizes)
    is_smear = np.zeros(len(sizes), bool)
    is_smear[regions[near[near >= 0]]] = True
    is_smear &= sizes < _LARGEST_SMEAR * detail**2
    own, other = regions[np.vstack([sums.pairs, sums.pairs[:, ::-1]])].T
    order = np.argsort(sizes[other], kind="stable")
    order = order[is_smear[own[order]] & (sizes[other[order]] >= _LARGEST_SMEAR * detail**2)]
    specks = np.full(after.max() + 1, -1, np.int32)
    cut = np.concatenate([regions, specks])[after]
    left, means, variances = levels_of(cut, len(sizes), values, team)
    a, b = own[order], other[order]
    gaps = np.square(means[a] - means[b]).sum(1)
    order = order[(gaps <= 2 * (variances[a] + variances[b]).sum(1)) | (left[a] == 0)]
    renamed = np.arange(len(sizes), dtype=np.int32)
    renamed[own[order]] = other[order]  # The last, which is the largest, stays.
    return renamed[regions]
