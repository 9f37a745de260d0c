"""How much of its convex hull an object in an image fills.

scikit-image's own solidity is slower, and its hull takes in a rim around a convex object.
"""

import itertools
import math
from collections.abc import Iterable

import numpy as np

from ..._base.interrupt import checkpoint
from .places import Objects

_Point = tuple[int, int]


def solidities(objects: Objects) -> np.ndarray:
    """Return the share of the pixels in the hull of its pixels' centres that each object holds."""
    from skimage.measure import regionprops_table

    if not len(objects.ids):
        return np.empty(0)
    table = regionprops_table(objects.numbers, properties=[], extra_properties=[_n_in_hull])
    return np.asarray(objects.sizes / table[_n_in_hull.__name__])


def _n_in_hull(inside: np.ndarray) -> float:
    """Count by Pick's theorem, which is exact, and holds for a point or a line as well."""
    checkpoint()
    rows = np.flatnonzero(inside.any(1))
    firsts, lasts = inside.argmax(1), inside.shape[1] - 1 - inside[:, ::-1].argmax(1)
    down = _chain(zip(rows.tolist(), firsts[rows].tolist(), strict=True))
    up = _chain(zip(rows[::-1].tolist(), lasts[rows[::-1]].tolist(), strict=True))
    twice_area = n_on_edges = 0
    for (a, b), (c, d) in itertools.pairwise([*down, *up, *down[:1]]):
        twice_area += a * d - b * c
        n_on_edges += math.gcd(c - a, d - b)
    return (abs(twice_area) + n_on_edges) / 2 + 1


def _chain(points: Iterable[_Point]) -> list[_Point]:
    """Return the corners along one side of the hull."""
    corners: list[_Point] = []
    for row, column in points:
        while len(corners) > 1:
            (a, b), (c, d) = corners[-2:]
            if (c - a) * (column - b) > (d - b) * (row - a):
                break
            corners.pop()
        corners.append((row, column))
    return corners
