"""The work of `parcella mesh`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._geometry.meshes import mesh
from .._geometry.polygons import outlines
from .._io.pictures.label_files import read_labels
from .._io.volumes.read import load_scan
from .values import one_or_each

# What is read as colours may be a palette's indices, packed ids, or a short last axis.
_HOLD_IDS = (".png", ".gif", ".tif", ".tiff", ".npy")


def write_geometry(args: argparse.Namespace, is_mesh: bool) -> None:
    """Read, trace or mesh, and write."""
    labels, spacing = load_labels(Path(args.labels), args.spacing)
    spacing = one_or_each(spacing)
    if is_mesh:
        mesh(labels, spacing=spacing, element_size=args.element_size).write(args.output)
    else:
        outlines(labels, spacing=spacing).save(args.output)


def load_labels(
    path: Path, spacing: Sequence[float] | None = None
) -> tuple[np.ndarray, Sequence[float] | None]:
    """Return a file's labels with x last, and `spacing` or else the file's own, in that order."""
    (pixels, mask, channel_axis), placement = load_scan(path)
    if channel_axis is not None:
        pixels = _without_colors(pixels, path)
    labels = pixels if mask is None else np.where(mask, pixels, 0)
    spacing = spacing or placement.spacing
    if placement.x_first:  # Geometry takes the last axis for x, and NIfTI the first.
        return labels.T, spacing and spacing[::-1]
    return labels, spacing


def _without_colors(pixels: np.ndarray, path: Path) -> np.ndarray:
    if path.is_file() and path.suffix.lower() in _HOLD_IDS:
        return read_labels(path)
    if (pixels != pixels[..., :1]).any():
        raise ValueError("it holds colours, not labels; parcella segment makes labels of a picture")
    return pixels[..., 0]
