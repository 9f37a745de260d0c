"""Match an image to its labels, and turn its values into colours to show."""

import os
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from PIL import Image

from .._io.companions import placed_labels
from .._io.inputs import described
from .._io.request import WHOLE

Picture: TypeAlias = ArrayLike | Image.Image | str | os.PathLike[str]


def as_labels(labels: ArrayLike) -> np.ndarray:
    array = np.asarray(np.ma.filled(placed_labels(labels)[0], 0))
    if array.dtype.kind not in "biu":
        raise TypeError(f"labels must be integers, not {array.dtype}")
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(f"labels must be those of an image or a volume; got shape {array.shape}")
    return array


def middle_plane(labels: np.ndarray) -> np.ndarray:
    return labels if labels.ndim == 2 else labels[len(labels) // 2]


def matching(image: Picture, shape: tuple[int, ...]) -> np.ndarray:
    """Return `image` as (*shape, channel). The axis that the labels lack holds the channels."""
    image, _, _ = described(image, 1, WHOLE)
    pixels = np.asarray(image)
    if pixels.dtype.kind not in "biuf":
        raise TypeError(f"image must hold real numbers, not {pixels.dtype}")
    if pixels.shape == shape:
        return pixels[..., None]
    for axis in reversed(range(pixels.ndim)):
        if pixels.size and pixels.shape[:axis] + pixels.shape[axis + 1 :] == shape:
            return np.moveaxis(pixels, axis, -1)
    raise ValueError(f"an image of shape {pixels.shape} does not match labels of shape {shape}")


def to_colors(image: Picture, labels: np.ndarray, *, with_background: bool = False) -> np.ndarray:
    """Return the plane to be shown, as 8-bit RGB."""
    pixels = matching(image, labels.shape)
    if labels.ndim == 3:
        pixels = pixels[len(pixels) // 2]
    if pixels.shape[-1] == 4:
        pixels = pixels[..., :3]
    inside = middle_plane(labels) != 0
    # Apart, or a few small objects would be clipped like hot pixels.
    shown = _to_bytes(pixels, [inside, ~inside] if with_background else [inside])
    if shown.shape[-1] > 3:
        bands = [band.mean(-1, dtype=np.float32) for band in np.array_split(shown, 3, -1)]
        return np.rint(np.stack(bands, -1)).astype(np.uint8)
    # Two channels show as magenta and green, which colour-blind readers can tell apart.
    return shown.take({1: [0, 0, 0], 2: [0, 1, 0], 3: [0, 1, 2]}[shown.shape[-1]], -1)


def _to_bytes(pixels: np.ndarray, parts: list[np.ndarray]) -> np.ndarray:
    """Stretch the values so that those of each part show."""
    if pixels.dtype == np.uint8:
        return pixels
    ranges = [found for part in parts if (found := _display_range(pixels, part))] or [(0.0, 1.0)]
    low, high = min(low for low, _ in ranges), max(high for _, high in ranges)
    shown = np.empty(pixels.shape, np.uint8)
    for channel in range(pixels.shape[-1]):
        values = np.clip(pixels[..., channel].astype(np.float64), low, high)
        # Halving first keeps the widest range of floats from overflowing.
        values = (values / 2 - low / 2) / (high / 2 - low / 2)
        shown[..., channel] = np.rint(np.nan_to_num(values, copy=False) * 255)
    return shown


def _display_range(pixels: np.ndarray, keep: np.ndarray) -> tuple[float, float] | None:
    """Return the values to be shown as black and as white, if there are any."""
    values = pixels[keep].ravel()
    values = values[np.isfinite(values)]
    if values.size == 0:
        return None
    least, most = float(values.min()), float(values.max())
    # Floats that all lie near 0 are measurements in small units, not a black image.
    if least >= 0 and (most == 0 or 1 / 32 <= most <= 1):
        return 0.0, 1.0
    if least == most:
        return min(most, 0.0), max(most, 0.0)
    # Clipping a thousandth at each end keeps a few hot pixels from darkening the rest.
    ranks = [values.size // 1000, values.size - 1 - values.size // 1000]
    values.partition(ranks)
    low, high = map(float, values[ranks])
    return (low, high) if low < high else (least, most)
