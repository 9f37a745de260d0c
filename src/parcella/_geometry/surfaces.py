"""Closed surfaces around the regions of a volume."""

import numpy as np

from .._base.team import Team
from .labels import split_into_pieces
from .smooth import smoothed
from .surfaces_cy import neighbours, own_points
from .walls import find_walls

_HALVES = [0, 1, 2, 0, 2, 3]  # the triangles of a face
# Keeps the diagonal, so that both sides of a face are cut into the same triangles.
_FROM_BEHIND = [0, 3, 2, 1]
_MOST_FACES = 2**29 - 1  # The kernels number a piece's corners in 32 bits.


def surfaces(
    labels: np.ndarray, steps: np.ndarray, team: Team
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return points, triangles that face outwards, and their labels, which rise."""
    pieces, label_of = split_into_pieces(labels, team)
    walls = find_walls(pieces)
    del pieces
    if len(walls.sides) > _MOST_FACES:
        raise MemoryError(f"these regions have {len(walls.sides):,} faces; mesh them in parts")
    lattice, walls = walls.points, smoothed(walls, neighbours(walls.points, walls.corners), team)

    ranks = np.empty(len(label_of), np.min_scalar_type(len(label_of)))  # short keys sort faster
    ranks[np.argsort(label_of, kind="stable")] = np.arange(len(label_of))
    piece = walls.sides.T.ravel()
    order = np.argsort(ranks[piece], kind="stable")[np.count_nonzero(label_of[piece] == 0) :]
    faces = np.concatenate([walls.corners, walls.corners.take(_FROM_BEHIND, 1)]).take(order, 0)
    piece = piece[order]
    bounds = np.flatnonzero(np.diff(piece, prepend=-1, append=-1))
    own, sources = own_points(lattice, faces, bounds, team)
    del faces
    points = (walls.points * steps).take(sources, 0)
    return points, own.take(_HALVES, 1).reshape(-1, 3), np.repeat(label_of[piece], 2)
