"""The work of `parcella mesh`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._geometry.meshes import mesh
from .._geometry.polygons import outlines
from .._io.volumes import load_scan


def write_geometry(args: argparse.Namespace, is_mesh: bool) -> None:
    """Read, trace or mesh, and write."""
    labels, spacing = load_labels(Path(args.labels), args.spacing)
    if spacing is not None and len(spacing) == 1:
        spacing = [spacing[0]] * labels.ndim
    if is_mesh:
        mesh(labels, spacing=spacing, element_size=args.element_size).write(args.output)
    else:
        outlines(labels, spacing=spacing).save(args.output)


def load_labels(
    path: Path, spacing: Sequence[float] | None = None
) -> tuple[np.ndarray, Sequence[float] | None]:
    """Return a file's labels with x last, and `spacing` or else the file's own, in that order."""
    (pixels, mask, channel_axis), placement = load_scan(path)
    # An array of labels has no channels, however short its last axis.
    if channel_axis is not None and path.suffix.lower() != ".npy":
        pixels = _from_colors(pixels, path)
    labels, spacing = (
        _whole(pixels if mask is None else pixels * mask),
        spacing or placement.spacing,
    )
    if placement.x_first:  # Geometry takes the last axis for x, and NIfTI the first.
        return labels.T, spacing and spacing[::-1]
    return labels, spacing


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
