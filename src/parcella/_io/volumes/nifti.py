"""Read and write NIfTI files."""

import gzip
import math
import os
from contextlib import ExitStack, nullcontext
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.lib.recfunctions import structured_to_unstructured

from ..._base.extras import require
from ..._base.interrupt import open_in_steps
from ..axis_names import with_steps
from ..decoded import check_room, unlogged
from ..formats import GZIP_SIGNATURE, nifti_version
from ..placement import Placement, usable_sizes
from ..request import Request
from ..stack import CHANNEL, SAMPLE, TIME, Axis, Picks, Series, Stack, picked, series_of
from ..units import METERS

_DEFLATE_RATIO = 1032  # the most that gzip can shrink anything
_UNITS = {1: "meter", 2: "mm", 3: "micron"}
_SECONDS = {8: 1.0, 16: 1e-3, 24: 1e-6}
_GRID_FIELDS = (
    *("pixdim", "dim_info", "qform_code", "sform_code", "srow_x", "srow_y", "srow_z"),
    *("quatern_b", "quatern_c", "quatern_d", "qoffset_x", "qoffset_y", "qoffset_z"),
)


def open_nifti(path: Path, request: Request, opened: ExitStack) -> list[Series]:
    """Describe scaled values as (i, j, k, ...)."""
    nibabel = require("nibabel", "medical", "read NIfTI")
    header_class = nibabel.Nifti1Header if nifti_version(path) == 1 else nibabel.Nifti2Header
    file = opened.enter_context(open_in_steps(path))
    is_packed = file.read(2) == GZIP_SIGNATURE
    file.seek(0)
    stream = gzip.GzipFile(fileobj=file) if is_packed else file
    # Extensions are skipped: they declare sizes of their own, and say nothing of the grid.
    with unlogged("nibabel.global"):
        header = header_class(stream.read(header_class.template_dtype.itemsize), check=False)
        # The standard reads a smaller offset as the header's end.
        header["vox_offset"] = max(header["vox_offset"], header_class.single_vox_offset)
        header.check_fix()
    _check_size(header, os.fstat(file.fileno()).st_size, is_packed)
    stack = _stack(nibabel.arrayproxy.ArrayProxy(stream, header, mmap=False), header, request)

    def read(picks: Picks) -> np.ndarray:
        try:
            values = stack.read(picks)
            stream.read(1)  # gzip checks its sum only at the end.
        except (OSError, EOFError):
            raise ValueError("it is truncated or damaged") from None
        return values

    return series_of("", stack._replace(read=read))


def open_nibabel(image: Any, request: Request, _: ExitStack) -> list[Series]:
    """Describe any of nibabel's images as the NIfTI file that it would be saved as."""
    import nibabel

    header = image.header.copy()
    if not isinstance(header, nibabel.Nifti1Header):
        header = nibabel.Nifti1Header()
        header.set_xyzt_units("mm")
    header.set_data_shape(image.shape)
    if image.affine is not None and not np.allclose(image.affine, header.get_best_affine()):
        header.set_sform(image.affine, "aligned")
    return series_of("", _stack(image.dataobj, header, request))


def _stack(array: Any, header: Any, request: Request) -> Stack:
    shape, dtype = tuple(map(int, array.shape)), np.dtype(array.dtype)
    if len(shape) < 2 or min(shape) < 1:
        raise ValueError(f"an array of shape {shape} is not an image or a volume")
    placement = _placement(header, min(len(shape), 3))
    space = [Axis(kind, n, stays=True) for kind, n in zip("XYZ", shape, strict=False)]
    axes = with_steps(space, placement.spacing or [None] * len(space))
    doubts = []
    if len(shape) > 3:
        # The fourth axis is time by the standard, but many programs put channels there.
        seconds = _SECONDS.get(int(header["xyzt_units"]) & 56)
        others = [Axis(CHANNEL, n) for n in shape[3:]]
        if request.seeks_time or (shape[3] > 1 and (math.prod(shape[4:]) > 1 or dtype.names)):
            step = seconds and float(header["pixdim"][4]) * seconds
            others[:1] = with_steps([Axis(TIME, shape[3])], [step])
        elif (
            seconds and shape[3] > 1 and request.channel is None and request.channel_axis == "auto"
        ):
            doubts.append(
                f"has {shape[3]} time points, which are taken for channels; "
                "choose one with time=, or open it with read_video"
            )
        axes += tuple(others)
    if dtype.names:
        axes += (Axis(SAMPLE, 3),)
    return Stack(
        axes, dtype[0] if dtype.names else dtype, partial(_read, array), placement
    )._replace(doubts=tuple(doubts))


def _read(array: Any, picks: Picks) -> np.ndarray:
    dtype, own = np.dtype(array.dtype), picks[: len(array.shape)]
    check_room(math.prod(map(len, own)) * dtype.itemsize)
    values = np.asarray(picked(array, own))
    if dtype.names:
        return structured_to_unstructured(values)[..., picks[-1]]
    is_scaled = values.dtype.kind == "f" and dtype.itemsize <= 2
    return values.astype(np.float32) if is_scaled else values


def write_nifti(file: BinaryIO, array: np.ndarray, placement: Placement, is_packed: bool) -> None:
    """Write labels or strengths on the grid of `placement`."""
    nibabel = require("nibabel", "medical", "write NIfTI")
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
    elif placement.affine is not None and _spans_space(placement.affine):
        header.set_sform(placement.affine, "scanner")
        # A qform cannot hold the shear of a tilted gantry. Setting it still gives the voxel size.
        axes = placement.affine[:3, :3] / np.linalg.norm(placement.affine[:3, :3], axis=0)
        is_square = np.allclose(axes.T @ axes, np.eye(3), atol=1e-3)
        header.set_qform(placement.affine, "scanner" if is_square else "unknown")
        header.set_xyzt_units(placement.unit if placement.unit in _UNITS.values() else None)
    elif spacing:
        unit, scale = placement.unit, 1.0
        if unit in METERS and unit not in _UNITS.values():
            target = "micron" if METERS[unit] < METERS["meter"] / 10 else "meter"
            unit, scale = target, METERS[unit] / METERS[target]
        affine = np.diag([*(size * scale for size in spacing), 1, 1][:4])
        header.set_sform(affine, "aligned")
        header.set_qform(affine, "aligned")
        header.set_xyzt_units(unit if unit in METERS else None)
    # With no name and no time in it, the same labels give the same bytes.
    with gzip.GzipFile("", "wb", 6, file, mtime=0) if is_packed else nullcontext(file) as stream:
        image.to_stream(stream)


def _spans_space(affine: np.ndarray) -> bool:
    return bool(np.isfinite(affine).all() and np.linalg.matrix_rank(affine[:3, :3]) == 3)


def _check_size(header: Any, n_bytes: int, is_packed: bool) -> None:
    shape = tuple(map(int, header.get_data_shape()))
    if len(shape) < 2 or min(shape) < 1:
        raise ValueError(f"an array of shape {shape} is not an image or a volume")
    needed = header.get_data_offset() + math.prod(shape) * header.get_data_dtype().itemsize
    if needed > n_bytes * (_DEFLATE_RATIO if is_packed else 1):
        raise ValueError(f"it is truncated: it declares shape {shape} but holds {n_bytes:,} bytes")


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
    unit = _UNITS.get(int(header["xyzt_units"]) & 7)
    return Placement(spacing, unit, x_first=True, affine=affine, nifti_header=header)
