"""Images and labels between their full size and the smaller one at which cells are found."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..._base.types import Labels
from ..._graph.grid import Grid
from ..._image.picture import Picture

Factors = tuple[int, ...]

_BLUR = 0.9  # of outlines, in working pixels


def reduced(picture: Picture, factors: Factors) -> Picture:
    """Return the means of boxes of pixels. A box with a masked pixel is masked."""
    grid = picture.grid
    if max(factors) == 1:
        return picture
    pixels = picture.pixels.reshape(*grid.shape, -1)
    if grid.mask is not None:
        pixels = np.where(grid.mask[..., np.newaxis], pixels, 0)
    means = _box_means(pixels, factors)
    mask = None if grid.mask is None else _box_means(grid.mask, factors) > 0.999
    small = Grid(means.shape[:-1], tuple(np.multiply(grid.spacing, factors).tolist()), mask)
    return Picture(means.reshape(*small.shape3, -1), small)


def shrunk(labels: Labels, factors: Factors) -> Labels:
    sides = zip(labels.shape, factors, strict=True)
    return labels[np.ix_(*(np.minimum(np.arange(0, n, f) + f // 2, n - 1) for n, f in sides))]


def enlarged(labels: Labels, factors: Factors, shape: tuple[int, ...]) -> Labels:
    """Return labels at full size, with smooth outlines."""
    if max(factors) == 1:
        return labels
    full, claims = np.zeros(shape, np.int32), np.zeros(shape, np.float32)
    for label, tight in enumerate(ndimage.find_objects(labels), 1):
        if tight is None:
            continue
        box = tuple(slice(max(side.start - 2, 0), side.stop + 2) for side in tight)
        own, taken = labels[box] == label, labels[box] > 0
        place = tuple(
            slice(side.start * f, side.stop * f) for side, f in zip(box, factors, strict=True)
        )
        within = tuple(map(slice, full[place].shape))
        share = _spread(own, factors)[within]
        filled = share if np.array_equal(own, taken) else _spread(taken, factors)[within]
        # Smoothing draws a convex outline in a little, and must not lose a tiny object.
        inside = ((filled > 0.47) | (share > 0.95 * share.max())) & (
            share > np.maximum(claims[place], 0.07)
        )
        full[place][inside], claims[place][inside] = label, share[inside]
    return full


def _spread(values: np.ndarray, factors: Factors) -> NDArray[np.float32]:
    result = values.astype(np.float32)
    for factor in factors:  # Each product moves its axis from first to last.
        weights = _weights(len(result), factor)
        result = (result.reshape(len(result), -1).T @ weights).reshape(*result.shape[1:], -1)
    return result


@lru_cache(256)
def _weights(length: int, factor: int) -> NDArray[np.float32]:
    """Return the share of each working pixel in each full one, along an axis."""
    if factor == 1:
        return np.eye(length, dtype=np.float32)
    offsets = np.arange(length)[:, np.newaxis] - ((np.arange(length * factor) + 0.5) / factor - 0.5)
    weights = np.exp(-np.minimum((offsets / _BLUR) ** 2 / 2, 30))
    return (weights / weights.sum(0)).astype(np.float32)


def _box_means(values: np.ndarray, factors: Factors) -> np.ndarray:
    dtype: Any = np.float32 if values.itemsize <= 2 else np.float64
    for axis, factor in enumerate(factors):
        along = np.moveaxis(values, axis, 0)
        sums, counts = along[::factor].astype(dtype), np.ones(math.ceil(len(along) / factor), dtype)
        for start in range(1, factor):
            part = along[start::factor]
            sums[: len(part)] += part
            counts[: len(part)] += 1
        sums /= counts.reshape(-1, *[1] * (sums.ndim - 1))
        values = np.moveaxis(sums, 0, axis)
    return np.ascontiguousarray(values)
