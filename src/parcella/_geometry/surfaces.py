"""Closed surfaces around the regions of a volume."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._base.interrupt import checkpoint
from .labels import split_into_pieces
from .smooth import smoothed
from .walls import HALVES, Walls, find_walls

# Keeps the diagonal, so that both sides of a face are cut into the same triangles.
_FROM_BEHIND = [0, 3, 2, 1]
_BATCH = 2**16  # faces


def surfaces(labels: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return points, triangles that face outwards, and the label of each triangle."""
    pieces, label_of = split_into_pieces(labels)
    walls = find_walls(pieces)
    lattice, walls = walls.points, smoothed(walls, _links(walls))

    faces = np.concatenate([walls.corners, walls.corners[:, _FROM_BEHIND]])
    piece = walls.sides.T.ravel()
    labelled = np.flatnonzero(label_of[piece])
    order = labelled[np.argsort(piece[labelled], kind="stable")]
    faces, piece = faces[order], piece[order]
    # Pieces share no points, so they go in batches, which saves memory.
    own, n_points = np.empty_like(faces), 0
    starts = np.unique(np.searchsorted(piece, piece[::_BATCH]))
    for batch in map(slice, starts, [*starts[1:], None]):
        checkpoint()
        own[batch] = _own_points(lattice, faces[batch], piece[batch]) + np.int64(n_points)
        n_points = own[batch].max() + 1
    points = np.empty((n_points, 3))
    points[own] = (walls.points * steps)[faces]
    return points, own[:, HALVES].reshape(-1, 3), np.repeat(label_of[piece], 2)


def _links(walls: Walls) -> np.ndarray:
    """Link points to their neighbours; where three pieces meet, only along that seam."""
    n_points = len(walls.points)
    tails, heads = walls.corners.ravel(), np.roll(walls.corners, -1, 1).ravel()
    keys = np.minimum(tails, heads) * n_points + np.maximum(tails, heads)
    keys, n_faces = np.unique(keys, return_counts=True)
    edges = np.stack(np.divmod(keys, n_points), 1)
    links, is_seam = np.concatenate([edges, edges[:, ::-1]]), np.tile(n_faces > 2, 2)
    n_seams = np.bincount(links[is_seam, 0], minlength=n_points)[links[:, 0]]
    return links[(n_seams == 0) | (is_seam & (n_seams == 2))]


def _own_points(lattice: np.ndarray, faces: np.ndarray, piece: np.ndarray) -> np.ndarray:
    """Number the faces' corners so that each sheet of surface has its own points.

    Every edge then has exactly two faces, even where a piece touches itself diagonally.
    """
    # Corner i starts the edge that ends at corner following[i].
    following = np.roll(np.arange(faces.size).reshape(-1, 4), -1, 1).ravel()
    tails = faces.ravel()
    heads = tails[following]
    edge = np.minimum(tails, heads) * len(lattice) + np.maximum(tails, heads)
    a, b, c = (lattice[faces[:, corner]] for corner in range(3))
    inner_centre = ((a + c - np.cross(b - a, c - b)) / 2).astype(np.int64)
    voxel = np.ravel_multi_index(tuple(inner_centre.T), tuple(inner_centre.max(0) + 1))
    # Sorting pairs the faces at an edge, and where there are four, those of the same voxel.
    pieces = np.repeat(piece, 4)
    one, other = np.lexsort((np.repeat(voxel, 4), edge, pieces)).reshape(-1, 2).T.copy()
    backwards = tails[one] > heads[one]
    one[backwards], other[backwards] = other[backwards], one[backwards]

    def glued() -> np.ndarray:
        pairs = np.concatenate([one, other]), following[np.concatenate([other, one])]
        graph = sparse.csr_array((np.ones(faces.size, bool), pairs), shape=(faces.size,) * 2)
        return connected_components(graph, directed=False)[1]

    # Two such pairs may still be joined at both ends. Swapping partners parts them.
    own = glued()
    twice = np.flatnonzero((np.diff(own[one]) == 0) & (np.diff(own[other]) == 0))
    if len(twice):
        other[twice], other[twice + 1] = other[twice + 1], other[twice]
        own = glued()
    return own.reshape(-1, 4)
