"""Check labels, and number their connected pieces."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.checks import refuse_path
from .._graph.grid import Grid
from .._image.label_images import checked_label_image
from .._io.pictures.read import as_array
from .._io.volumes.array import as_scan

OUTSIDE = 0  # the piece that surrounds the picture


def checked_labels(labels: ArrayLike, spacing: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return int32 labels, and the size of a pixel in the order x, y[, z]."""
    refuse_path("labels", labels)
    if (scan := as_scan(labels)) is not None:
        labels = as_array(scan.picture)
        spacing = scan.placement.spacing if spacing is None else spacing
        if scan.picture.channel_axis is not None:
            raise ValueError("labels must be one number for each pixel, not colours or channels")
    array = checked_label_image(labels, "labels")
    return array, np.array(Grid.checked(array.shape, spacing).spacing[::-1])


def split_into_pieces(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each pixel's face-connected piece, in a frame of OUTSIDE, and each piece's label."""
    from skimage.measure import label

    pieces, count = label(labels, background=-1, connectivity=1, return_num=True)
    label_of = np.zeros(count + 1, np.int32)
    label_of[pieces] = labels
    return np.pad(pieces.astype(np.int32, copy=False), 1, constant_values=OUTSIDE), label_of
