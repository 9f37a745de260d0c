"""Take the staircase out of walls, while every piece keeps its area or volume."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from .._base.interrupt import checkpoint
from .walls import HALVES, Walls

# A point stays inside the square of four pixel centres around it. Edges without a common point
# then keep to separate rectangles, so outlines cannot cross however they are smoothed.
_REACH = 0.45
_FIDELITY = 0.01  # halves ripples that are 14 pixel edges long
_N_STEPS = 60
_N_CORRECTIONS = 12
_N_RECUTS = 3
_SIZE_TOLERANCE = 1e-3


def smoothed(walls: Walls, links: np.ndarray) -> Walls:
    """Move each point `links[i, 0]` into line with its `links[i, 1]`. Other points stay."""
    start, n_points = walls.points, len(walls.points)
    degree = np.bincount(links[:, 0], minlength=n_points)
    mean = sparse.csr_array((1 / degree[links[:, 0]], links.T), shape=(n_points, n_points))
    bend = sparse.diags_array((degree > 0).astype(float), format="csr") - mean
    on_frame = (start == 0) | (start == start.max(0))
    reach = _REACH * ((degree > 0)[:, None] & ~on_frame)
    shift = _relaxed(bend, start, reach)
    for _ in range(_N_RECUTS):
        shift = _sizes_restored(walls, shift, reach)
        if start.shape[1] == 2 or not (folded := _folded(walls, shift)).any():
            break
        # A face that is no longer convex has to be cut along its other diagonal.
        turned = np.roll(walls.corners, 1, 1)
        walls = walls._replace(corners=np.where(folded[:, None], turned, walls.corners))
    return walls._replace(points=start + shift)


def _folded(walls: Walls, shift: np.ndarray) -> np.ndarray:
    """Tell which faces have a triangle that looks backwards."""
    a, b, c = walls.points[walls.corners.T[:3]]
    normal = np.cross(b - a, c - a)
    a, b, c, d = (walls.points + shift)[walls.corners.T]
    first, second = ((np.cross(p - a, q - a) * normal).sum(1) for p, q in ((b, c), (c, d)))
    return np.asarray(np.minimum(first, second) <= 0)


def _relaxed(bend: sparse.csr_array, start: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Trade bending against displacement, by projected descent with momentum."""
    rate = 1 / (4 + _FIDELITY)
    root = (rate * _FIDELITY) ** 0.5
    momentum = (1 - root) / (1 + root)
    # Straight walls feel exactly no force, and single precision is ample for a shift.
    initial = (bend @ start).round(6).astype(np.float32)
    bend, reach = bend.astype(np.float32), reach.astype(np.float32)
    shift = ahead = np.zeros_like(initial)
    for _ in range(_N_STEPS):
        checkpoint()
        force = bend @ (initial + bend @ ahead) + _FIDELITY * ahead
        previous, shift = shift, np.clip(ahead - rate * force, -reach, reach)
        ahead = shift + momentum * (shift - previous)
    return shift.astype(float)


def _sizes_restored(walls: Walls, shift: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Find, by Newton's method, the pressure in each piece that gives it back its size."""
    start, ndim = walls.points, walls.points.shape[1]
    sides = np.repeat(walls.sides, ndim - 1, axis=0)
    simplices = walls.corners if ndim == 2 else walls.corners[:, HALVES].reshape(-1, 3)
    outward = _rows(sides, [1.0, -1.0], int(sides.max()) + 1).T.tocsr()
    share = _rows(simplices, [1 / ndim] * ndim, len(start))

    def measure(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        first = points[simplices[:, 0]]
        edge = points[simplices[:, 1]] - first
        if ndim == 2:
            normals = edge[:, ::-1] * [1, -1]
        else:
            normals = np.cross(edge, points[simplices[:, 2]] - first) / 2
        return normals, outward @ np.einsum("ij,ij->i", first, normals) / ndim

    _, wanted = measure(start)
    for _ in range(_N_CORRECTIONS):
        checkpoint()
        normals, sizes = measure(start + shift)
        if (abs(wanted - sizes) <= _SIZE_TOLERANCE * abs(wanted)).all():
            break
        slopes = [
            outward
            @ sparse.diags_array(normals[:, axis])
            @ share
            @ sparse.diags_array(np.sign(reach[:, axis]))
            for axis in range(ndim)
        ]
        system = sum(slope @ slope.T for slope in slopes[1:]) + slopes[0] @ slopes[0].T
        # Damping bounds the step of a piece that has collapsed, or that cannot move.
        system = system + sparse.diags_array(np.full(len(wanted), 0.05))
        scaling = sparse.diags_array(1 / system.diagonal())
        pressure, _ = cg(system, wanted - sizes, rtol=1e-3, maxiter=100, M=scaling)
        step = np.stack([slope.T @ pressure for slope in slopes], 1)
        shift = np.clip(shift + step, -reach, reach)
    return shift


def _rows(columns: np.ndarray, values: list[float], width: int) -> sparse.csr_array:
    """Return the matrix whose row i has `values` at `columns[i]`."""
    starts = np.arange(0, columns.size + 1, len(values))
    data = np.tile(values, len(columns))
    return sparse.csr_array((data, columns.flatten(), starts), shape=(len(columns), width))
