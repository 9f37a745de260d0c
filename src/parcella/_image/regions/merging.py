"""The tree that merging makes of regions, and the criterion that orders it."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels
from ..._community.hierarchy_cy import clusters
from ..._graph.grid import Grid
from . import weights
from .merging_cy import merge_regions
from .scales import Scales
from .sums import Regions

_RISE, _FALL = 0.8, 0.75  # of the logarithm of height with a key: above the default cut, and below


class Tree(NamedTuple):
    merges: NDArray[np.int32]
    heights: NDArray[np.float64]  # rising; 0 where `min_size` forced a merge

    def cut(self, n_leaves: int, height: float = 1) -> Labels:
        """Return each leaf's region after the merges below `height`."""
        return clusters(self.merges[: np.searchsorted(self.heights, height)], n_leaves)


class Criterion(NamedTuple):
    """The log odds that two regions belong apart: a sum of hinges of weighted sums of terms."""

    table: NDArray[np.float64]  # a row for each term, then the constant; a column for each sum
    hinges: NDArray[np.float64]  # what each sum counts where it is positive, or is the first
    units: dict[str, float]  # as in terms.pxd

    @classmethod
    def choose(
        cls,
        grid: Grid,
        scales: Scales,
        has_lines: bool,
        is_grey: bool,
        table: NDArray[np.float64] | None = None,
        hinges: NDArray[np.float64] | None = None,
    ) -> "Criterion":
        """Return the criterion for a kind of image. Tuning brings its own table and hinges."""
        if table is None or hinges is None:
            table, hinges = stored_table()
        n_terms, kind = len(weights.TERMS), kind_of(grid, scales, has_lines, is_grey)
        units = {
            "detail": scales.detail,
            "speck": scales.detail**grid.n_axes,
            "scene": scales.scene,
            "n_axes": grid.n_axes,
            "has_lines": has_lines,
        }
        return cls(np.vstack([table[:n_terms], kind @ table[n_terms:]]), kind @ hinges, units)


@cache
def stored_table() -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return `weights.SUMS` and `weights.COUNTS`."""
    sums, counts = (
        np.array([line.split()[1:] for line in text.strip().splitlines()], float) / 100
        for text in (weights.SUMS, weights.COUNTS)
    )
    return sums, counts


def kind_of(grid: Grid, scales: Scales, has_lines: bool, is_grey: bool) -> NDArray[np.float64]:
    """Return the values of `weights.KINDS`."""
    return np.array([has_lines, grid.n_axes == 3, is_grey, scales.is_sized, 1], float)


def merge(regions: Regions, criterion: Criterion, min_size: float, team: Team) -> Tree:
    merges, keys, _ = merge_regions(regions, criterion, min_size, False, team)
    # A merge can make a better pair than itself. Heights must rise all the same.
    keys = np.maximum.accumulate(keys)
    below = np.maximum(1 - keys, 1) ** -_FALL
    return Tree(merges, below * np.exp(_RISE * np.clip(keys, 0, 100)))
