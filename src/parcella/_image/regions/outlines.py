"""Settling outlines halfway between the levels on their two sides.

Fine regions meet where the gradient is steepest, which noise moves about on a blurred edge. Once
merging has said which boundaries matter, the plateaus beside them place them far better.
"""

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels
from ..._graph.grid import Grid
from ..intensities import Intensities
from .outlines_cy import averaged, levels_of, move_outlines

_HOPS = 10  # from leaf to leaf: far enough to get off the flank of a wide edge
_SWEEPS = 12  # in units of detail
_ROUNDING = 1e-8  # a variance of intensities


def settle_leaves(
    leaves: Labels, values: Intensities, grid: Grid, reach: int, team: Team, doubt: float = 1
) -> None:
    """Move all boundaries in place, by up to `reach` pixels. `doubt` scales all variances."""
    n_leaves = int(leaves.max()) + 1
    _, means, variances = levels_of(leaves, n_leaves, values, team)
    levels = means, variances * doubt, np.zeros_like(means)
    _move(leaves, np.arange(n_leaves, dtype=np.int32), values, levels, grid, reach, team)


def settle_regions(
    leaves: Labels,
    regions: Labels,
    pairs: NDArray[np.int32],
    values: Intensities,
    grid: Grid,
    detail: float,
    team: Team,
) -> None:
    """Move the outlines of regions in place, given each leaf's region and the leaves that touch."""
    n = len(regions)
    sizes, means, variances = levels_of(leaves, n, values, team)
    inner = pairs.compress(regions[pairs[:, 0]] == regions[pairs[:, 1]], 0)
    # Leaves on a flank vary more than those on a plateau, and count less.
    spread = variances.sum(1) + _ROUNDING
    weights = (sizes + _ROUNDING) * np.maximum(spread / np.median(spread), 1) ** -0.75
    totals = weights[:, np.newaxis] * np.column_stack([np.ones(n), means, variances, means**2])
    totals = averaged(inner, totals, _HOPS)
    means, variances, squares = np.hsplit(totals[:, 1:] / totals[:, :1], 3)
    levels = means, variances, np.maximum(squares - means**2, 0)
    _move(leaves, regions, values, levels, grid, round(_SWEEPS * detail), team)


def _move(
    leaves: Labels,
    regions: Labels,
    values: Intensities,
    levels: tuple[NDArray[np.float64], ...],
    grid: Grid,
    n_sweeps: int,
    team: Team,
) -> None:
    means, variances, scatters = map(np.ascontiguousarray, levels)
    steps = np.divide(grid.spacing3, min(grid.spacing))
    variances += _ROUNDING
    move_outlines(leaves, regions, values, means, variances, scatters, steps, n_sweeps, team)
