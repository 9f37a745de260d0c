"""Pixel values of any type and range, as intensities on one scale."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .color_cy import look_up_bytes
from .picture import Picture

TOP = 100
# (channel, z, y, x), with 0 where masked. All but rare values lie from 0 to TOP.
Intensities = NDArray[np.float32]

_CHUNK = 2**18
_OUTLIER_SHARE = 1e-3
_SAMPLE = 2**16
_HEADROOM = 256  # spans
_COARSE, _FINE = 4095, 4095 * 2**12  # steps


class Span(NamedTuple):
    """The values that become 0 and TOP, and how many steps to round to between them."""

    low: float
    high: float
    n_steps: int = _COARSE


def quantize(picture: Picture, span: Span | None = None) -> Intensities:
    """Stretch the values in `span` over the intensities; by default, those that the image uses.

    So an image gives the same intensities as uint8, uint16 or float, whatever its offset and gain.
    """
    pixels = picture.pixels
    mask = None if picture.grid.mask is None else picture.grid.mask.reshape(pixels.shape[:3])
    if span is None:
        pixels = without_idle_channels(pixels, mask)
        span = value_span(pixels.reshape(-1, pixels.shape[3]) if mask is None else pixels[mask])
    intensities = np.empty((pixels.shape[3], *pixels.shape[:3]), np.float32)
    table = _stretch(np.arange(256), span) if pixels.dtype == np.uint8 else None
    for chunk in _chunks(pixels.shape):
        if table is not None:
            look_up_bytes(pixels[chunk], table, intensities[:, *chunk])
            continue
        values = np.moveaxis(pixels[chunk], -1, 0)
        if mask is not None:
            values = np.where(mask[chunk], values, values.dtype.type(0))
        intensities[:, *chunk] = _stretch(values, span)
    if mask is not None:
        intensities *= mask
    return intensities


def value_span(values: NDArray[Any]) -> Span:
    """Return the least and greatest value, short of a few that lie far from all others."""
    low, high = float(values.min()), float(values.max())
    sample = thinned(values, _SAMPLE).ravel()
    rank = int(_OUTLIER_SHARE * sample.size)
    sample = np.sort(sample, kind="stable" if sample.itemsize == 1 else None)
    inner_low, inner_high = float(sample[rank]), float(sample[-1 - rank])
    margin = inner_high - inner_low
    if margin > 0:
        low, high = max(low, inner_low - margin), min(high, inner_high + margin)
    if sample.itemsize == 1:
        return Span(low, high)
    # Rounding hides the errors of a conversion to float, but must not hide faint things.
    gaps = np.diff(sample.astype(np.float64) / 2)
    is_coarse = (gaps[gaps > 0] >= (high / 2 - low / 2) / (_COARSE + 5)).all()
    return Span(low, high, _COARSE if is_coarse else _FINE)


def thinned(rows: NDArray[Any], size: float) -> NDArray[Any]:
    """Return evenly spaced rows that hold up to some `size` values in all."""
    stride = 1 + int(rows.size // size)
    # A stride that shares a factor with the image's width would miss whole columns.
    while math.gcd(stride, len(rows) or 1) > 1:
        stride += 1
    return rows[::stride]


def line_strengths(intensities: Intensities, dark: bool) -> Intensities:
    """Return one channel that is high on dark lines, or else on bright ones."""
    if len(intensities) > 1:
        intensities = intensities.mean(0, np.float64, keepdims=True).astype(np.float32)
    return TOP - intensities if dark else intensities


def _stretch(values: NDArray[Any], span: Span) -> NDArray[np.float32]:
    # Halves, since the width of a span of finite values need not be finite.
    low, width = span.low / 2, (span.high / 2 - span.low / 2) or 1.0
    scaled = values.astype(np.float64) / 2
    scaled -= low
    np.clip(scaled, -_HEADROOM * width, _HEADROOM * width, out=scaled)
    scaled /= width
    scaled *= span.n_steps
    # Not quite a half: values that were 8-bit fall on halves, where float32's error would decide.
    scaled += 0.5013
    return (np.floor(scaled, out=scaled) * (TOP / span.n_steps)).astype(np.float32)


def without_idle_channels(pixels: NDArray[Any], mask: NDArray[np.bool_] | None) -> NDArray[Any]:
    """Drop an opaque alpha channel, and the copies in grey that is stored as colour."""

    def everywhere(same: NDArray[np.bool_]) -> bool:
        return bool(same.all() if mask is None else same[mask].all())

    if pixels.shape[3] in (2, 4):
        first = (0, 0, 0) if mask is None else np.unravel_index(mask.argmax(), mask.shape)
        if everywhere(pixels[..., -1] == pixels[(*first, -1)]):
            pixels = pixels[..., :-1]
    # A few pixels mostly suffice to show that there is colour.
    some = pixels[::8, ::8, ::8] if mask is None else pixels[:0]
    is_grey = pixels.shape[3] == 3 and (some == some[..., :1]).all()
    if is_grey and all(everywhere(pixels[..., 0] == pixels[..., k]) for k in (1, 2)):
        pixels = pixels[..., :1]
    return pixels


def _chunks(shape: tuple[int, ...]) -> Iterator[tuple[slice, slice]]:
    depth, height, width, n_channels = shape
    rows = max(1, _CHUNK // (width * n_channels))
    planes = max(1, rows // height)
    for z in range(0, depth, planes):
        for y in range(0, height, rows):
            yield slice(z, z + planes), slice(y, y + rows)
