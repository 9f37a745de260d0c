"""Write a table with one row for each region."""

import os

import numpy as np
from scipy import ndimage

from .tables import inert, write_table


def write_regions(
    path: str | os.PathLike[str], labels: np.ndarray, pixels: np.ndarray, source: str
) -> None:
    """Write each region's size, place and mean values. Channels of `pixels`, if any, come last."""
    columns = _measure(labels, pixels)
    name = inert(source)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    write_table(path, ["file", *columns], ((name, *row) for row in rows))


def _measure(labels: np.ndarray, pixels: np.ndarray) -> dict[str, np.ndarray]:
    flat = labels.ravel().astype(np.intp)
    counts = np.bincount(flat)
    present = np.flatnonzero(counts[1:]) + 1

    def mean(values: np.ndarray) -> np.ndarray:
        weights = np.broadcast_to(values, labels.shape).astype(np.float64).ravel()
        return np.bincount(flat, weights)[present] / counts[present]

    axes = ("plane", "row", "column")[-labels.ndim :]
    columns = {"label": present, "size": counts[present]}
    coordinates = np.ix_(*map(np.arange, labels.shape))
    for index, axis in enumerate(axes):
        columns[f"centroid_{axis}"] = mean(coordinates[index])
    boxes = [box for box in ndimage.find_objects(labels) if box is not None]
    for end in ("start", "stop"):
        for index, axis in enumerate(axes):
            columns[f"{end}_{axis}"] = np.array([getattr(box[index], end) for box in boxes])
    channels = pixels.reshape(*labels.shape, -1)
    for index in range(channels.shape[-1]):
        columns[f"mean_{index}"] = mean(channels[..., index])
    return columns
