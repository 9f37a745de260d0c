"""The typical size of regions: finding it in many like cells, and cutting a tree to match it."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._graph.grid import Grid
from ..intensities import Intensities
from .merging import Tree
from .resize import Reduction

Sizes = NDArray[Any]  # in pixels

MANY = 24
_MANY_IN_A_PROBE = 10
_ALIKE = 3.0  # how much wider or narrower than the median a like cell may be
_MOST_CELLS, _MOST_PIXELS = 0.7, 0.9
_PROBE = 256  # pixels a side
_PLACES = (0.5, 0.5), (0.2, 0.3), (0.8, 0.7)
_LEEWAY = math.log(1.7)  # A diameter is a rough guess.
_SHIFTS = np.arange(-14, 11) / 8  # of the logarithm of height
_RELUCTANCE = 0.25


def typical_size(sizes: Sizes, n_axes: int) -> float:
    """Return the median by width, as the eye does; or the plain one where there is a background."""
    sizes = np.sort(sizes)
    if len(sizes) <= 8 or sizes[-1] > 0.3 * sizes.sum():
        return float(np.median(sizes))
    widths = np.cumsum(sizes ** (1 / n_axes))
    return float(sizes[np.searchsorted(widths, widths[-1] / 2)])


def like_size(sizes: Sizes, n_axes: int, many: int = MANY) -> float | None:
    """Return the typical size, if `many` like regions and at most one other make the image."""
    typical = typical_size(sizes, n_axes)
    alike = np.abs(np.log(sizes / typical)) < n_axes * math.log(_ALIKE)
    covered = sizes[alike].sum() + sizes[~alike].max(initial=0)
    are_many = alike.sum() >= max(many, _MOST_CELLS * len(sizes))
    return typical if are_many and covered >= _MOST_PIXELS * sizes.sum() else None


def scaled_to(tree: Tree, sizes: Sizes, typical: float, n_axes: int) -> Tree:
    """Return the tree with its heights scaled, so that the default regions come near `typical`.

    The scale changes by a bounded factor. So clear cells stay whole, and flat ground undivided.
    """

    def misfit(shift: float) -> float:
        found = typical_size(np.bincount(tree.cut(len(sizes), math.exp(shift)), sizes), n_axes)
        return max(abs(math.log(found / typical)) / n_axes, _LEEWAY) + _RELUCTANCE * abs(shift)

    shift = 0 if misfit(0) <= _LEEWAY else min(_SHIFTS.tolist(), key=misfit)
    return tree._replace(heights=tree.heights * math.exp(-shift))


def probe(
    values: Intensities,
    grid: Grid,
    factor: int,
    sizes_in: Callable[[Intensities, Grid], Sizes],
    team: Team,
) -> float | None:
    """Return the size of like cells that a copy reduced by `factor` would blur into a texture.

    It looks at a few small parts of the image, at full size and then ever further off. All must
    show cells, so that a photograph with a brick wall in it is still a photograph.
    """
    step = 1
    while step < factor:
        found = []
        for place in _PLACES:
            sizes = sizes_in(*_part(values, grid, place, step, team))
            if (size := like_size(sizes, 2, _MANY_IN_A_PROBE) if len(sizes) else None) is None:
                break
            found.append(size * step**2)
        else:
            return float(np.median(found))
        step *= 3
    return None


def _part(
    values: Intensities, grid: Grid, place: tuple[float, float], step: int, team: Team
) -> tuple[Intensities, Grid]:
    side = _PROBE * step
    starts = (round(share * max(n - side, 0)) for share, n in zip(place, grid.shape, strict=True))
    box = tuple(slice(start, start + side) for start in starts)
    part = np.ascontiguousarray(values[:, :, *box])
    own = Grid.checked(part.shape[2:], grid.spacing, None if grid.mask is None else grid.mask[box])
    reduction = Reduction(own, step)
    return reduction.reduce(part, team), reduction.grid
