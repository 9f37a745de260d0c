"""The work of `parcella mesh`."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from .._geometry.meshes import mesh
from .._geometry.polygons import outlines
from .._io.volumes.labels import placed_labels
from .values import one_or_each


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
    labels, placement = placed_labels(path)
    spacing = spacing or placement.spacing
    if placement.x_first:  # Geometry takes the last axis for x, and NIfTI the first.
        return labels.T, spacing and spacing[::-1]
    return labels, spacing
