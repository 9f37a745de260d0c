"""The work of `parcella mesh`."""

import argparse
from pathlib import Path

import numpy as np

from .._geometry.meshes import mesh
from .._geometry.polygons import outlines
from .._io.images import load_picture


def write_geometry(args: argparse.Namespace, is_mesh: bool) -> None:
    """Read, trace or mesh, and write."""
    labels, stored_spacing = load_labels(Path(args.labels))
    spacing = args.spacing or stored_spacing
    if spacing is not None and len(spacing) == 1:
        spacing = [spacing[0]] * labels.ndim
    if is_mesh:
        mesh(labels, spacing=spacing, element_size=args.element_size).write(args.output)
    else:
        outlines(labels, spacing=spacing).save(args.output)


def load_labels(path: Path) -> tuple[np.ndarray, tuple[float, ...] | None]:
    """Return a file's labels, and the size of its pixels if that is known."""
    pixels, mask, channel_axis = load_picture(path)
    # An array of labels has no channels, however short its last axis.
    if channel_axis is not None and path.suffix.lower() != ".npy":
        pixels = _from_colors(pixels, path)
    return _whole(pixels if mask is None else pixels * mask), None


def _from_colors(pixels: np.ndarray, path: Path) -> np.ndarray:
    if (pixels == pixels[..., :1]).all():
        return pixels[..., 0]
    if path.suffix.lower() != ".png" or pixels.dtype != np.uint8:
        raise ValueError("it holds colours, not labels; parcella segment makes labels of a picture")
    return np.asarray(pixels @ np.array([1, 1 << 8, 1 << 16]))


def _whole(pixels: np.ndarray) -> np.ndarray:
    """Other programs often store labels as floats."""
    if pixels.dtype.kind != "f":
        return pixels
    if not ((abs(pixels) < np.float64(2**31)) & (pixels == np.rint(pixels))).all():
        raise ValueError("labels must be whole numbers; parcella segment makes them of a picture")
    return pixels.astype(np.int32)
