"""Perimeters and surface areas, by Crofton's formula.

A surface is as large as the number of times that lines cross it, averaged over their directions.
Counting pixels' faces instead makes a disc's outline 27% too long, and a ball's 50% too large.
"""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import SphericalVoronoi

from ..._base.interrupt import checkpoint
from .places import Objects


def surfaces(objects: Objects, spacing: Sequence[float]) -> np.ndarray:
    """Return the length or area of each object's boundary, with holes and the image's border."""
    offsets = _offsets(spacing)
    steps = offsets * np.array(spacing)
    lengths = np.linalg.norm(steps, axis=1)
    shares = _shares(steps / lengths[:, None])

    mean_shadow = 2 / math.pi if len(spacing) == 2 else 1 / 2  # of a flat piece of size 1
    total = np.zeros(len(objects.ids))
    for offset, share, length in zip(offsets.tolist(), shares, lengths, strict=True):
        checkpoint()
        # A line enters as often as it leaves, and stands for a tube of this cross-section.
        total += share * 2 * _exits(objects, offset) * math.prod(spacing) / length
    return total / mean_shadow


def _offsets(spacing: Sequence[float]) -> np.ndarray:
    """Return steps between pixels: 8 directions in 2D and 13 in 3D, spread out in space."""
    ndim = len(spacing)
    reach = range(-2, 3) if ndim == 2 else range(-1, 2)
    steps = [s for s in itertools.product(reach, repeat=ndim) if s > (0,) * ndim]
    # Between thick planes, steps to the nearest voxels would all point much the same way.
    strides = np.rint(max(spacing) / np.array(spacing)).astype(np.int64)
    offsets = np.array([step for step in steps if math.gcd(*step) == 1]) * strides
    return np.asarray(offsets // np.gcd.reduce(offsets, axis=1, keepdims=True))


def _shares(directions: np.ndarray) -> np.ndarray:
    """Return the share of all directions that lie nearest to each of these, or to its opposite."""
    if directions.shape[1] == 3:
        cells = SphericalVoronoi(np.vstack([directions, -directions]))
        return np.asarray(cells.calculate_areas()[: len(directions)] / (2 * math.pi))
    # On a circle, SciPy's areas are those of the arcs between the points, not around them.
    angles = np.arctan2(*directions.T)
    turns = np.sort((angles - angles[:, None]) % math.pi)
    return np.asarray((turns[:, 1] + math.pi - turns[:, -1]) / (2 * math.pi))


def _exits(objects: Objects, offset: list[int]) -> np.ndarray:
    """Count each object's pixels from which this step leads out of it."""
    numbers = objects.numbers
    here = tuple(slice(None, -k) if k > 0 else slice(-k, None) for k in offset)
    there = tuple(slice(k, None) if k >= 0 else slice(None, k) for k in offset)
    leaves = numbers > 0
    leaves[here] &= numbers[here] != numbers[there]
    return objects.totals(numbers[leaves])
