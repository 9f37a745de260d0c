"""The work of `parcella mesh`."""

import argparse

from .._geometry.meshes import mesh
from .._geometry.polygons import outlines
from .._io.companions import labels_in
from .._io.request import Request
from .._io.sources import path_source
from .._io.volumes.array import placed_array
from .picture_flags import part_of
from .values import one_or_each


def write_geometry(args: argparse.Namespace, is_mesh: bool) -> None:
    """Read, trace or mesh, and write."""
    request = Request.checked(**part_of(args))._replace(has_spacing=bool(args.spacing))
    ids, placement = labels_in(path_source(args.labels), request)
    spacing = args.spacing or placement.spacing
    if placement.x_first:  # Geometry takes the last axis for x, and NIfTI the first.
        ids, spacing = ids.T, spacing and spacing[::-1]
    labels, spacing = placed_array(ids, placement), one_or_each(spacing)
    if is_mesh:
        meshed = mesh(labels, spacing=spacing, element_size=args.element_size, threads=args.threads)
        meshed.write(args.output)
    else:
        outlines(labels, spacing=spacing).save(args.output)
