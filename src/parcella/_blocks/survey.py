"""A first pass over the blocks, for the range of their values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._graph.grid import Grid
from .._image.color import fit_projection
from .._image.cues import LINE_BLUR, line_span
from .._image.intensities import (
    Intensities,
    line_strengths,
    quantize,
    thinned,
    value_span,
    without_idle_channels,
)
from .._image.picture import Picture
from .inputs import check_finite
from .plan import Layout, Values

Sample = tuple[NDArray[Any], NDArray[Any]]  # (pixel, channel): as they are, and blurred


def sample(
    pixels: NDArray[Any], mask: NDArray[Any] | None, layout: Layout, share: float, blur: bool
) -> Sample:
    """Return a `share` of a block's pixels, and those with its least and greatest value."""
    grid = layout.grid_of(pixels.shape[:3], mask)
    kept = np.ones(pixels.shape[:3], bool) if grid.mask is None else grid.mask.reshape(grid.shape3)
    values = pixels[kept]
    check_finite(values)
    if len(values) == 0:
        return values, values
    extremes = np.array([values.argmin(), values.argmax()]) // values.shape[1]
    plain = np.concatenate([thinned(values, share * values.size), values[extremes]])
    if not blur:
        return plain, values[:0].copy()
    sigmas = [*(LINE_BLUR * min(grid.spacing) / step for step in grid.spacing3), 0]
    filled = pixels.astype(np.float64)
    filled[~kept] = values.mean(dtype=np.float64)
    return plain, thinned(ndimage.gaussian_filter(filled, sigmas)[kept], share * values.size).copy()


def agree(samples: list[Sample], dark: bool | None) -> Values | None:
    """Return the scale of values for all blocks, or None if all pixels are masked."""
    plain, blurred = (np.concatenate(part) for part in zip(*samples, strict=True))
    if len(plain) == 0:
        return None
    plain = without_idle_channels(plain[np.newaxis, np.newaxis], None)[0, 0]
    n_channels, span = plain.shape[1], value_span(plain)
    if dark is None:
        return Values(n_channels, span, fit_projection(_quantized(plain, span)), None, None)
    lines = line_strengths(_quantized(blurred[:, :n_channels], span), dark)
    return Values(n_channels, span, None, dark, line_span(lines.astype(float)))


def _quantized(values: NDArray[Any], span: tuple[float, float]) -> Intensities:
    return quantize(Picture(values[np.newaxis, np.newaxis], Grid((1, len(values)), (1, 1))), span)
