"""Read a label image or volume as ids, with its place in space."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from ..pictures.label_files import from_colors, read_labels
from ..placement import Placement
from .array import Volume
from .read import scan_of

# What is read as colours may be a palette's indices, packed ids, or a short last axis.
_HOLD_IDS = (".png", ".gif", ".tif", ".tiff", ".npy")


def placed_labels(source: Any) -> tuple[Any, Placement]:
    """Load a path, a Pillow image or a `Volume`, with 0 where it is transparent. Arrays pass."""
    if (scan := scan_of(source)) is None:
        return source, Placement()
    (pixels, mask, channel_axis), placement = scan
    if channel_axis is not None:
        pixels = _without_colors(pixels, source)
    return (pixels if mask is None else np.where(mask, pixels, 0)), placement


def _without_colors(pixels: np.ndarray, source: Any) -> np.ndarray:
    if isinstance(source, str | os.PathLike):
        if Path(source).is_file() and Path(source).suffix.lower() in _HOLD_IDS:
            return read_labels(source)
    elif not isinstance(source, Volume):
        return np.asarray(source) if source.mode == "P" else from_colors(pixels)
    if (pixels != pixels[..., :1]).any():
        raise ValueError("it holds colours, not labels; parcella segment makes labels of a picture")
    return pixels[..., 0]
