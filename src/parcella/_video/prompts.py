"""What the user says about the objects in a frame, as a label image."""

import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.types import Labels
from .._community.hierarchy import Hierarchy
from .._graph.grid import Grid
from .._image.label_images import checked_label_image
from .._io.companions import placed_labels

_LARGEST_SHARE = 0.4  # a region larger than this part of the frame is scenery, not an object


def checked_objects(objects: "ArrayLike | os.PathLike[str]") -> Labels:
    objects, _ = placed_labels(objects)
    return np.array(checked_label_image(objects, "objects"), order="C")


def checked_points(points: Any) -> NDArray[np.float64]:
    try:
        places = np.array(points, float)
    except (TypeError, ValueError):
        places = np.empty(0)
    if places.ndim != 2 or places.shape[1] not in (2, 3) or not np.isfinite(places).all():
        raise ValueError(f"points must be a list of (row, col) or (plane, row, col), not {points}")
    return np.rint(places)


def check_inside(points: NDArray[np.float64], shape: tuple[int, ...]) -> None:
    if points.shape[1] != len(shape):
        raise ValueError(
            f"points have {points.shape[1]} coordinates, but frames have shape {shape}"
        )
    for point in points:
        if (point < 0).any() or (point >= shape).any():
            place = ", ".join(f"{coordinate:g}" for coordinate in point)
            raise ValueError(f"the point ({place}) is outside the frame, of shape {shape}")
    if len(set(map(tuple, points.tolist()))) < len(points):
        raise ValueError("two points are on the same pixel")


def objects_at(points: NDArray[np.float64], tree: Hierarchy, grid: Grid) -> Labels:
    """Return the region around each point, labelled from 1. Points that share one divide it."""
    seeds = points.astype(int)
    objects = np.zeros(grid.shape, np.int32)
    waiting = np.arange(len(seeds))
    for resolution in (1, 2, 4):
        regions = tree.cut(resolution=resolution)
        sizes, homes = np.bincount(regions.ravel()), regions[*seeds[waiting].T]
        fitting = (sizes[homes] <= _LARGEST_SHARE * regions.size) | (resolution == 4)
        for home in np.unique(homes[fitting]):
            sharers, inside = waiting[homes == home], regions == home
            objects[inside] = sharers[0] + 1
            if len(sharers) > 1:
                places = np.argwhere(inside) * grid.spacing
                distances = [np.square(places - seeds[k] * grid.spacing).sum(1) for k in sharers]
                objects[inside] = sharers[np.argmin(distances, axis=0)] + 1
        waiting = waiting[~fitting]
    return objects
