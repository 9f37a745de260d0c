"""A first pass over the blocks, for the range of their values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._graph.grid import Grid
from .._image.color import fit_projection
from .._image.intensities import quantize, thinned, value_span, without_idle_channels
from .._image.picture import Picture
from .inputs import check_finite
from .plan import Layout, Values


def sample(
    pixels: NDArray[Any], mask: NDArray[Any] | None, layout: Layout, share: float
) -> NDArray[Any]:
    """Return a `share` of a block's pixels, and those with its least and greatest value."""
    grid = layout.grid_of(pixels.shape[:3], mask)
    kept = np.ones(pixels.shape[:3], bool) if grid.mask is None else grid.mask.reshape(grid.shape3)
    values = pixels[kept]
    check_finite(values)
    if len(values) == 0:
        return values
    extremes = np.array([values.argmin(), values.argmax()]) // values.shape[1]
    return np.concatenate([thinned(values, share * values.size), values[extremes]])


def agree(samples: list[NDArray[Any]], dark: bool | None) -> Values | None:
    """Return the scale of values for all blocks, or None if all pixels are masked."""
    row = np.concatenate(samples)[np.newaxis, np.newaxis]
    if row.size == 0:
        return None
    row = without_idle_channels(row, None)
    span, projection = value_span(row[0, 0]), None
    if dark is None:
        projection = fit_projection(quantize(Picture(row, Grid(row.shape[1:3], (1, 1))), span))
    return Values(row.shape[3], span, projection, dark)
