"""The leaves of a tree, split so that no piece holds two labels, and the graph of those pieces."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels
from ..._graph.contacts import contacts_of
from ..._graph.grid import Grid
from ..._graph.pieces import connected_pieces
from ..hierarchy_cy import look_up

Floats = NDArray[np.float64]


class Pieces(NamedTuple):
    """A stroke is a piece of its own in each leaf, so one that strays does not claim the leaf."""

    of_pixel: Labels  # (z, y, x), with -1 where masked
    ids: Labels  # of the labels, rising
    marks: Labels  # each piece's place in `ids`, or -1
    leaves: Labels  # each piece's leaf
    sizes: Floats
    centres: Floats  # in the shortest step
    on_frame: Floats  # each piece's share of the image's surface
    pairs: Labels
    areas: Floats


def split(leaves: Labels, markers: Labels, grid: Grid, team: Team) -> Pieces:
    """`leaves` count from 1, and `markers` has none where they are 0."""
    leaves, markers = leaves.reshape(grid.shape3), markers.reshape(grid.shape3)
    steps = 1 / grid.face_areas
    sides = _sides(leaves, markers, steps, team)
    of_pixel, firsts = connected_pieces(leaves - np.int32(1), team, sides)
    sizes, centres, pairs, areas = contacts_of(of_pixel, len(firsts), grid.face_areas, team)
    ids, marks = np.unique(np.append(0, markers.ravel()[firsts]), return_inverse=True)
    frame = [of_pixel.take([0, -1], axis).ravel() for axis in range(3) if grid.shape3[axis] > 1]
    on_frame = np.bincount(np.concatenate([[-1], *frame]) + 1, minlength=len(firsts) + 1)
    return Pieces(
        of_pixel,
        ids[1:].astype(np.int32),
        (marks[1:] - 1).astype(np.int32),
        leaves.ravel()[firsts] - np.int32(1),
        sizes,
        centres * steps,
        on_frame[1:] / on_frame.sum(),
        pairs,
        areas,
    )


def _sides(leaves: Labels, markers: Labels, steps: Floats, team: Team) -> Labels:
    """Return the markers, and in leaves that hold several labels, minus the nearest one."""
    marked = np.flatnonzero(markers != 0)
    homes, labels = leaves.ravel()[marked], markers.ravel()[marked]
    some = np.zeros(int(leaves.max()) + 1, np.int32)
    some[homes] = labels
    is_contested = np.zeros_like(some)
    is_contested[homes[some[homes] != labels]] = 1
    if not is_contested.any():
        return markers
    from scipy.spatial import KDTree  # slow to import

    pixels = np.flatnonzero(look_up(is_contested, leaves, team) != 0)
    labels = markers.ravel()[pixels]
    is_free, apart = labels == 0, 2 * float(np.linalg.norm(steps * leaves.shape))
    places = np.column_stack([*np.unravel_index(pixels, leaves.shape), leaves.ravel()[pixels]])
    places = places * np.append(steps, apart)
    nearest = KDTree(places[~is_free], balanced_tree=False).query(places[is_free])[1]
    sides = markers.copy()
    sides.ravel()[pixels[is_free]] = -labels[~is_free][nearest]
    return sides
