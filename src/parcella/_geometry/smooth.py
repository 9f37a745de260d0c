"""Take the staircase out of walls, while every piece keeps its area or volume."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from .._base.team import Team
from .smooth_cy import Enclosures, relaxed
from .walls import Walls

# A point stays inside the square of four pixel centres around it. Edges without a common point
# then keep to separate rectangles, so outlines cannot cross however they are smoothed.
_REACH = 0.45
_FIDELITY = 0.01  # halves ripples that are 14 pixel edges long
_N_STEPS = 60
_N_CORRECTIONS = 12
_N_RECUTS = 3
_SIZE_TOLERANCE = 1e-3


def smoothed(walls: Walls, neighbours: np.ndarray, team: Team) -> Walls:
    """Move each point into line with its row of `neighbours`, where it stands itself for none."""
    start, corners = walls.points, walls.corners.copy()
    degree = sum(column != np.arange(len(start)) for column in neighbours.T)
    on_frame = (start == 0) | (start == [axis.max() for axis in start.T])
    reach = _REACH * (np.greater(degree, 0)[:, None] & ~on_frame)
    weights = np.divide(1, np.maximum(degree, 1), dtype=np.float32)
    shift = np.zeros_like(start)
    pieces = Enclosures(start, corners, walls.sides, reach, shift, team)
    wanted = pieces.measure()
    shift[:] = relaxed(start, neighbours, weights, reach, _FIDELITY, _N_STEPS, team)
    for _ in range(_N_RECUTS):
        _restore_sizes(pieces, wanted)
        if not pieces.folded.any():
            break
        # A face that is no longer convex has to be cut along its other diagonal.
        corners[pieces.folded] = np.roll(corners[pieces.folded], 1, 1)
    return Walls(start + shift, corners, walls.sides)


def _restore_sizes(pieces: Enclosures, wanted: np.ndarray) -> None:
    """Find, by Newton's method, the pressure in each piece that gives it back its size."""
    sizes = pieces.measure()
    for _ in range(_N_CORRECTIONS):
        if (abs(wanted - sizes) <= _SIZE_TOLERANCE * abs(wanted)).all():
            break
        own, shared = pieces.couplings()
        own += 0.05  # Damping bounds the step of a piece that has collapsed, or that cannot move.
        half = sparse.csr_array((shared, pieces.pairs), shape=(len(own),) * 2)
        system, scaling = half + half.T + sparse.diags_array(own), sparse.diags_array(1 / own)
        pieces.press(cg(system, wanted - sizes, rtol=1e-3, maxiter=100, M=scaling)[0])
        sizes = pieces.measure()
