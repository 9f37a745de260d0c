"""Check labels, and number their connected pieces."""

from typing import Any

import numpy as np

from .._base.team import Team
from .._graph.grid import Grid
from .._graph.label_images import checked_label_image, warn_of_intensities
from .._graph.pieces import connected_pieces
from .._io.companions import is_file, placed_labels
from .._io.placement import Placement

OUTSIDE = 0  # the piece that surrounds the image


def checked_labels(labels: Any, spacing: Any) -> tuple[np.ndarray, np.ndarray, Placement]:
    """Return int32 labels, the size of a pixel in the order x, y[, z], and their place."""
    ids, placement = placed_labels(labels)
    array = checked_label_image(ids, "labels")
    warn_of_intensities(array, "labels")
    steps = Grid.checked(array.shape, placement.spacing if spacing is None else spacing).spacing
    # Geometry takes the last axis for x, and NIfTI the first. An array's user turns it.
    if placement.x_first and is_file(labels):
        return array.T, np.array(steps), placement
    return array, np.array(steps[::-1]), placement


def split_into_pieces(labels: np.ndarray, team: Team) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's face-connected piece, in a frame of OUTSIDE, and each piece's label."""
    labels = np.ascontiguousarray(labels)
    pieces, firsts = connected_pieces(labels.reshape(-1, *labels.shape[-2:]), team)
    framed = np.full(np.add(labels.shape, 2), OUTSIDE, np.int32)
    np.add(pieces.reshape(labels.shape), 1, out=framed[(slice(1, -1),) * labels.ndim])
    return framed, np.append(np.int32(0), labels.ravel()[firsts])
