"""The smooth boundaries of an image's regions, and the rings that they form."""

import numpy as np

from .._base.team import Team
from .labels import split_into_pieces
from .smooth import smoothed
from .walls import Walls, cross, find_walls, neighbours_along

_CORNER_RUN = 4  # a staircase never has two runs this long in a row


def smooth_boundaries(labels: np.ndarray) -> tuple[Walls, np.ndarray]:
    """Return the boundaries between pieces, and the label of each piece."""
    with Team(1) as team:
        pieces, label_of = split_into_pieces(labels, team)
        walls = find_walls(pieces)
        return smoothed(walls, _neighbours(walls), team), label_of


def _neighbours(walls: Walls) -> np.ndarray:
    """Return the points before and after each. Junctions and true corners stay, and have none."""
    plain, into, out_of = neighbours_along(walls)
    behind = ahead = own = np.arange(len(plain))
    for _ in range(_CORNER_RUN):
        behind = np.where(plain[behind], walls.corners[into[behind], 0], behind)
        ahead = np.where(plain[ahead], walls.corners[out_of[ahead], 1], ahead)
    back, forth = walls.points[behind] - walls.points, walls.points[ahead] - walls.points
    may_move = plain & (abs(cross(back, forth)) < _CORNER_RUN**2)
    beside = [np.where(may_move, walls.corners[k], own) for k in ((into, 0), (out_of, 1))]
    return np.stack(beside, 1).astype(np.int32)


def rings(walls: Walls, label_of: np.ndarray) -> dict[int, list[np.ndarray]]:
    """Return the points around each labelled piece: its shell, anticlockwise, then its holes."""
    edges, piece = np.concatenate([walls.corners, walls.corners[:, ::-1]]), walls.sides.T.ravel()
    labelled = label_of[piece] != 0
    edges, piece = edges[labelled], piece[labelled].astype(np.int64)
    following = _following(walls.points, edges, piece).tolist()
    found: dict[int, list[np.ndarray]] = {}
    for start in np.argsort(piece, kind="stable").tolist():
        path, edge = [], start
        while following[edge] >= 0:
            path.append(edge)
            following[edge], edge = -1, following[edge]
        if path:
            ring = edges[path, 0]
            is_shell = cross(*(walls.points[edges[path].T] - walls.points[ring[0]])).sum() > 0
            own = found.setdefault(int(piece[start]), [])
            own.insert(0 if is_shell else len(own), ring)
    return found


def _following(points: np.ndarray, edges: np.ndarray, piece: np.ndarray) -> np.ndarray:
    """Return the edge that comes after each, around the piece on its left."""
    leaves, arrives = (piece[:, None] * len(points) + edges).T
    order = np.argsort(leaves, kind="stable")
    first = order[np.searchsorted(leaves[order], arrives, "left")]
    last = order[np.searchsorted(leaves[order], arrives, "right") - 1]
    # Where a piece touches itself diagonally there are two ways on. The one further to the right
    # keeps a hole apart from the shell; the other would make a ring that touches itself.
    heading = np.arctan2(*(points[edges[:, 1]] - points[edges[:, 0]]).T[::-1])
    to_first, to_last = ((heading[way] - heading + np.pi) % (2 * np.pi) for way in (first, last))
    return np.where(to_first <= to_last, first, last)
