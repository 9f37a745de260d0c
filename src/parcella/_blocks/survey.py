"""A first pass over the blocks, for the range of their values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._graph.grid import Grid
from .._image.color import fit_projection
from .._image.intensities import (
    line_strengths,
    quantize,
    thinned,
    value_span,
    without_idle_channels,
)
from .._image.picture import Picture
from .._image.regions.line_width import line_detail, octave_variances
from .inputs import check_finite
from .plan import Layout, Values

Sample = tuple[NDArray[Any], NDArray[np.float64]]


def sample(
    pixels: NDArray[Any], mask: NDArray[Any] | None, layout: Layout, share: float, has_lines: bool
) -> Sample:
    """Return a `share` of a block's pixels with the two extremes, and its variance by octave."""
    grid = layout.grid_of(pixels.shape[:3], mask)
    kept = np.ones(pixels.shape[:3], bool) if grid.mask is None else grid.mask.reshape(grid.shape3)
    values, variances = pixels[kept], np.zeros(1)
    check_finite(values)
    if len(values) == 0:
        return values, variances
    extremes = np.array([values.argmin(), values.argmax()]) // values.shape[1]
    if has_lines:
        span = value_span(values)
        strengths = line_strengths(quantize(Picture(pixels, grid), span), False)
        width = min(span.high / 2 - span.low / 2, 1e100)
        variances = octave_variances(strengths[0], grid) * width**2
    return np.concatenate([thinned(values, share * values.size), values[extremes]]), variances


def agree(samples: list[Sample], dark: bool | None) -> Values | None:
    """Return the scale of values for all blocks, or None if all pixels are masked."""
    row = np.concatenate([values for values, _ in samples])[np.newaxis, np.newaxis]
    if row.size == 0:
        return None
    row = without_idle_channels(row, None)
    n_channels, span = row.shape[3], value_span(row[0, 0])
    if dark is not None:
        variances = sum((part for _, part in samples), np.zeros(1))
        return Values(n_channels, span, None, dark, line_detail(variances))
    intensities = quantize(Picture(row, Grid(row.shape[1:3], (1, 1))), span)
    return Values(n_channels, span, fit_projection(intensities), None)
