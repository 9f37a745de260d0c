"""Write a table with one row for each region."""

import os

import numpy as np

from ..._image.measures.places import Objects
from ..._image.measures.values import mean_columns
from .tables import inert, write_table


def write_regions(
    path: str | os.PathLike[str], labels: np.ndarray, pixels: np.ndarray, source: str
) -> None:
    """Write each region's size, place and mean values. Channels of `pixels`, if any, come last."""
    regions = Objects(labels)
    columns = {
        "label": regions.ids,
        "size": regions.sizes,
        **regions.centroid_columns([1.0] * labels.ndim),
        **regions.box_columns(),
        **mean_columns(regions, pixels.reshape(*labels.shape, -1)),
    }
    name = inert(source)
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    write_table(path, ["file", *columns], ((name, *row) for row in rows))
