"""The pixel edges or voxel faces that lie between different pieces."""

import math
from typing import NamedTuple

import numpy as np

from .._base.memory import check_memory

_LEAST_BYTES = {2: 200, 3: 400}  # that smoothing takes for each wall, by the number of axes
_ADVICE = "are these labels, and not the image itself?"


class Walls(NamedTuple):
    """Boundaries, each stored once for both of its sides, which therefore always agree.

    Seen from `sides[:, 1]`, a face's corners run anticlockwise; an edge has `sides[:, 0]` on its
    left, with y upwards. Either way, the normal points out of `sides[:, 0]`.
    """

    points: np.ndarray  # x, y[, z], in pixels from the image's corner
    corners: np.ndarray  # two points to an edge, four to a face
    sides: np.ndarray  # two pieces to a wall, the lower number first


def find_walls(framed: np.ndarray) -> Walls:
    """Return the walls of an array of pieces that has a frame one pixel wide."""
    ndim, lattice = framed.ndim, tuple(length - 1 for length in framed.shape)
    stride = np.cumprod([1, *lattice[:0:-1]], dtype=np.int64)  # along x, y[, z]
    all_corners, all_sides, n_walls = [], [], 0
    for axis in range(ndim):
        before, after = (
            framed[tuple(part if other == axis else slice(1, None) for other in range(ndim))[::-1]]
            for part in (slice(None, -1), slice(1, None))
        )
        differs = before != after
        n_walls += int(np.count_nonzero(differs))
        check_memory(n_walls * _LEAST_BYTES[ndim], "tracing this many boundaries", _ADVICE)
        places = np.flatnonzero(differs)
        where = np.unravel_index(places, lattice)
        sides = np.stack([before[where], after[where]], 1)
        u, v = stride[(axis + 1) % ndim], stride[(axis + 2) % ndim]
        offsets = np.array([0, u, u + v, v] if ndim == 3 else [0, u] if axis == 0 else [u, 0])
        # With one order of the sides, the edges along a boundary all run the same way.
        turned = (sides[:, :1] > sides[:, 1:]).astype(np.intp).ravel()
        all_corners.append(places[:, None] + np.stack([offsets, offsets[::-1]]).take(turned, 0))
        all_sides.append(np.stack([np.minimum(*sides.T), np.maximum(*sides.T)], 1))
    corners, is_used = np.concatenate(all_corners), np.zeros(math.prod(lattice), bool)
    is_used[corners] = True
    used, numbers = np.flatnonzero(is_used), np.empty(len(is_used), np.int32)
    numbers[used] = np.arange(len(used))
    points = np.stack(np.unravel_index(used, lattice)[::-1], 1).astype(float)
    return Walls(points, numbers[corners].astype(np.int64), np.concatenate(all_sides))


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Return the cross products of vectors in the plane."""
    return np.asarray(a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0])


def neighbours_along(walls: Walls) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return which points of a plane are no junctions, and an edge into and out of each."""
    n_points = len(walls.points)
    into, out_of = np.zeros((2, n_points), np.intp)
    out_of[walls.corners[:, 0]] = into[walls.corners[:, 1]] = np.arange(len(walls.corners))
    return np.bincount(walls.corners.ravel(), minlength=n_points) == 2, into, out_of
