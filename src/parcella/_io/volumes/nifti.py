"""Read and write NIfTI files."""

import gzip
import math
import os
from contextlib import nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from ..._base.extras import require
from ..._base.interrupt import open_in_steps
from ..decoded import LoadedPicture, check_room
from ..medical_files import GZIP_SIGNATURE
from ..placement import Placement, Scan, usable_sizes
from .tiff_placement import METERS

_DEFLATE_RATIO = 1032  # the most that gzip can shrink anything
_UNITS = {1: "meter", 2: "mm", 3: "micron"}
_GRID_FIELDS = (
    *("pixdim", "dim_info", "qform_code", "sform_code", "srow_x", "srow_y", "srow_z"),
    *("quatern_b", "quatern_c", "quatern_d", "qoffset_x", "qoffset_y", "qoffset_z"),
)


def read_nifti(path: Path, version: int) -> Scan:
    """Read scaled values as (i, j, k[, channel])."""
    nibabel = require("nibabel", "medical")
    header_class = nibabel.Nifti1Header if version == 1 else nibabel.Nifti2Header
    with open_in_steps(path) as file:
        is_packed = file.read(2) == GZIP_SIGNATURE
        file.seek(0)
        stream = gzip.GzipFile(fileobj=file) if is_packed else file
        # Extensions are skipped: they declare sizes of their own, and say nothing of the grid.
        header = header_class(stream.read(header_class.template_dtype.itemsize))
        _check_size(header, os.fstat(file.fileno()).st_size, is_packed)
        try:
            pixels = np.asarray(nibabel.arrayproxy.ArrayProxy(stream, header, mmap=False))
            stream.read(1)  # gzip checks its sum only at the end.
        except (OSError, EOFError):
            raise ValueError("it is truncated or damaged") from None
    if pixels.dtype.kind == "f" and header.get_data_dtype().itemsize <= 2:
        pixels = pixels.astype(np.float32)
    picture = _with_channels(pixels)
    return Scan(picture, _placement(header, min(pixels.ndim, 3)))


def write_nifti(file: BinaryIO, array: np.ndarray, placement: Placement, is_packed: bool) -> None:
    """Write labels or strengths on the grid of `placement`."""
    nibabel = require("nibabel", "medical")
    array, spacing = placement.ordered(array, x_first=True)
    source = placement.nifti_header
    is_wide = max(array.shape) >= 1 << 15 or isinstance(source, nibabel.Nifti2Header)
    image = (nibabel.Nifti2Image if is_wide else nibabel.Nifti1Image)(
        array, None, dtype=array.dtype
    )
    header = image.header
    if array.dtype.kind in "iu":
        header.set_intent("label")
    if source is not None:
        for field in _GRID_FIELDS:
            header[field] = source[field]
        header["xyzt_units"] = source["xyzt_units"] & 7
    elif placement.affine is not None:
        header.set_sform(placement.affine, "scanner")
        # A qform cannot hold the shear of a tilted gantry. Setting it still gives the voxel size.
        axes = placement.affine[:3, :3] / np.linalg.norm(placement.affine[:3, :3], axis=0)
        is_square = np.allclose(axes.T @ axes, np.eye(3), atol=1e-3)
        header.set_qform(placement.affine, "scanner" if is_square else "unknown")
        header.set_xyzt_units("mm")
    elif spacing:
        unit, scale = placement.unit, 1.0
        if unit in METERS and unit not in _UNITS.values():
            unit, scale = "micron", METERS[unit] / METERS["micron"]
        affine = np.diag([*(size * scale for size in spacing), 1, 1][:4])
        header.set_sform(affine, "aligned")
        header.set_qform(affine, "aligned")
        header.set_xyzt_units(unit if unit in METERS else None)
    # With no name and no time in it, the same labels give the same bytes.
    with gzip.GzipFile("", "wb", 6, file, mtime=0) if is_packed else nullcontext(file) as stream:
        image.to_stream(stream)


def _check_size(header: Any, n_bytes: int, is_packed: bool) -> None:
    shape = tuple(map(int, header.get_data_shape()))
    if len(shape) < 2 or min(shape) < 1:
        raise ValueError(f"an array of shape {shape} is no picture or volume")
    needed = header.get_data_offset() + math.prod(shape) * header.get_data_dtype().itemsize
    if needed > n_bytes * (_DEFLATE_RATIO if is_packed else 1):
        raise ValueError(f"it is truncated: it declares shape {shape} but holds {n_bytes:,} bytes")
    check_room(needed)


def _with_channels(pixels: np.ndarray) -> LoadedPicture:
    space, others = pixels.shape[:3], [n for n in pixels.shape[3:] if n > 1]
    if pixels.dtype.names:
        pixels, others = structured_to_unstructured(pixels)[..., :3], [*others, 3]
    if pixels.dtype.kind not in "biuf":
        raise ValueError(f"it holds values of type {pixels.dtype}, not real numbers")
    if len(others) > 1:
        raise ValueError(f"shape {pixels.shape} has more axes than space and channels")
    pixels = np.require(pixels.reshape(*space, *others), pixels.dtype.newbyteorder("="), ["W"])
    return LoadedPicture(pixels, None, -1 if others else None)


def _placement(header: Any, ndim: int) -> Placement:
    sizes = header["pixdim"][1 : ndim + 1]
    affine = header.get_best_affine() if header["sform_code"] or header["qform_code"] else None
    if affine is not None:
        # Viewers go by the affine, and some programs leave `pixdim` at 1.
        lengths = np.linalg.norm(affine[:3, :ndim], axis=0)
        if usable_sizes(lengths) and not np.allclose(lengths, sizes, rtol=1e-4, atol=0):
            sizes = lengths
    # Through text, a float32 0.7 stays 0.7.
    spacing = usable_sizes(map(str, sizes))
    return Placement(spacing, _UNITS.get(int(header["xyzt_units"]) & 7), True, affine, header)
