"""Labels, masks and boundary maps: files that go with an image, read by their stored values."""

import itertools
import os
from contextlib import ExitStack
from typing import Any

import numpy as np

from .._base.warn import warn
from . import formats
from .placement import Placement
from .reading import chosen_stack
from .request import WHOLE, Request
from .sources import Source, blaming, source_of
from .stack import CHANNEL, CHANNELS, FIELD, LIKELY_CHANNEL, TIME


def is_file(value: Any) -> bool:
    """Whether this is a path, or a nibabel image, which NumPy does not take for an array."""
    return isinstance(value, str | os.PathLike) or hasattr(value, "dataobj")


def is_described(value: Any) -> bool:
    """Whether this is a file, or an array of xarray, Zarr or h5py, which may say what is absent."""
    return is_file(value) or (hasattr(value, "attrs") and source_of(value) is not None)


def in_order_of(image: Any, companion: Any) -> Any:
    """Match an xarray array as xarray does: to another by name, and to a plain one by position."""
    if not hasattr(companion, "coords"):
        return companion
    ours = companion.dims
    if hasattr(image, "coords") and set(ours) <= set(image.dims):
        return companion.transpose(*(name for name in image.dims if name in ours))
    if getattr(image, "shape", None) == companion.shape and source_of(image) is None:
        bare = companion.drop_vars(list(companion.coords))
        return bare.rename({name: f"dim_{k}" for k, name in enumerate(ours)})
    return companion


def placed_labels(labels: Any, picture: Request = WHOLE) -> tuple[Any, Placement]:
    """Load ids, with 0 where there is no data. A plain array passes."""
    if (source := source_of(labels)) is None:
        return labels, Placement(has_order=False)
    return labels_in(source, matching_request(source, 3, picture)._replace(has_spacing=False))


def labels_in(source: Source, request: Request) -> tuple[np.ndarray, Placement]:
    scan = source.load(request._replace(stored=True))
    pixels, mask = scan.picture[:2]
    if scan.axes[-1].kind == LIKELY_CHANNEL:  # Labels have no channels, so it is a thin volume.
        return pixels, scan.placement
    if scan.picture.channel_axis is not None:
        with blaming(source.name):
            if source.format is formats.JPEG:
                raise ValueError(
                    "it holds colours, and JPEG would blur labels; save those as PNG or TIFF"
                )
            pixels = _from_colors(pixels, scan.axes[-1].kind != CHANNEL)
    return (pixels if mask is None else np.where(mask, pixels, 0)), scan.placement


def _from_colors(pixels: np.ndarray, are_colors: bool) -> np.ndarray:
    """Return grey values, or R + 256 G + 65536 B."""
    if (pixels == pixels[..., :1]).all():
        return pixels[..., 0]
    if not are_colors or pixels.dtype != np.uint8 or pixels.shape[-1] != 3:
        raise ValueError(
            f"labels must be grey, a palette or 8-bit RGB, not {pixels.shape[-1]} channels of "
            f"{pixels.dtype}"
        )
    return pixels @ np.array([1, 1 << 8, 1 << 16], np.int32)


def fitted(array: Any, shape: tuple[int, ...]) -> Any:
    """Drop an array's axes of length one, if the image that it is for has lost them."""
    own = tuple(getattr(array, "shape", shape))
    if own == shape or [n for n in own if n != 1] != [n for n in shape if n != 1]:
        return array
    return (array if hasattr(array, "reshape") else np.asarray(array)).reshape(shape)


def matching_request(source: Source, ndim: int, picture: Request) -> Request:
    """Return the request for a companion. It follows the image's time and level if it can."""
    request = Request(stored=True, has_spacing=True)
    if picture.time is None and not picture.level:
        return request
    with ExitStack() as opened, blaming(source.name):
        series = source.open(request, opened)
        axes = chosen_stack(series, request).axes
        has_levels = len(series[0].levels()) > 1
    kinds = [a.kind for a in axes if a.length > 1 and a.kind not in (*CHANNELS, FIELD)]
    has_time = TIME in kinds or len(kinds) > ndim
    return request._replace(
        time=picture.time if has_time else None, level=picture.level if has_levels else None
    )


def read_mask(file: Any, shape: tuple[int, ...], grid: Placement, picture: Request) -> np.ndarray:
    """Return which pixels of an image of `shape` to keep."""
    pixels, opaque, is_drawing = _read_matching(file, shape, grid, picture)
    keep = np.asarray(((pixels > 0) | (pixels < 0)).any(-1))  # NaN is neither.
    if opaque is None:
        return keep
    # A shape painted in black on a transparent layer is a mask too.
    return opaque if is_drawing and not (keep & opaque).any() else keep & opaque


def read_markers(
    file: Any, shape: tuple[int, ...], grid: Placement, picture: Request
) -> np.ndarray:
    """Return the markers for an image of `shape`. What is transparent or absent is unmarked."""
    pixels, opaque, is_drawing = _read_matching(file, shape, grid, picture)
    source = source_of(file)
    assert source is not None
    with blaming(source.name):
        if source.format is formats.JPEG:
            raise ValueError("JPEG blurs markers into many labels; save them as PNG or TIFF")
        ids = _from_colors(pixels, True)
        if opaque is not None and is_drawing and (opaque & (ids == 0)).any():
            warn(f"{source.name} has black strokes, which count as unmarked; use another colour")
    return ids if opaque is None else np.where(opaque, ids, 0)


def read_strengths(
    file: Any, shape: tuple[int, ...], grid: Placement, picture: Request
) -> np.ndarray:
    """Return the boundary strengths of an image of `shape`."""
    pixels, opaque, is_drawing = _read_matching(file, shape, grid, picture)
    if pixels.shape[-1] > 1 and (pixels != pixels[..., :1]).any():
        raise ValueError(f"{file} has colours, but boundary strengths must be grey")
    if opaque is None or is_drawing:
        return pixels[..., 0]
    return np.ma.MaskedArray(pixels[..., 0], ~opaque)


def _read_matching(
    file: Any, shape: tuple[int, ...], grid: Placement, picture: Request
) -> tuple[np.ndarray, np.ndarray | None, bool]:
    """Return values as (*shape, channel), their own mask, and whether that is transparency."""
    source = source_of(file)
    assert source is not None
    request = matching_request(source, len(shape), picture)
    # Whatever their names, axes of just these lengths are the image's.
    if sorted(getattr(file, "shape", ())) == sorted(shape):
        request = request._replace(channel_axis=None)
    with source.reading(request) as reading, blaming(source.name):
        scan, has_no_data = reading.read(), reading.stack.no_data is not None
    (pixels, mask, channel_axis, _), _, own = scan
    if own.x_first != grid.x_first and own.has_order and grid.has_order:
        n_axes = len(pixels.shape[:channel_axis])
        pixels = pixels.transpose(*reversed(range(n_axes)), *range(n_axes, pixels.ndim))
        mask = None if mask is None else mask.T
    if shape not in (fitted(pixels, shape).shape, pixels.shape[:channel_axis]):
        raise ValueError(f"{source.name} has shape {pixels.shape}, but the image has {shape}")
    if _lie_apart(own, grid, shape):
        warn(f"{source.name} lies elsewhere in space than the image, but is matched voxel by voxel")
    mask = None if mask is None else fitted(mask, shape)
    return pixels.reshape(*shape, -1), mask, own.georeference is None and not has_no_data


def _lie_apart(own: Placement, grid: Placement, shape: tuple[int, ...]) -> bool:
    """Whether a corner is off by over half a voxel, as when a converter has flipped an axis."""
    lengths = [*(shape if grid.x_first else shape[::-1]), 1][:3]
    ours, theirs = own.affine, grid.affine
    if own.georeference and grid.georeference:
        ours, theirs, lengths = own.georeference.transform, grid.georeference.transform, lengths[:2]
    if ours is None or theirs is None:
        return False
    corners = np.transpose(list(itertools.product(*((0, n - 1) for n in lengths), [1])))
    return bool(np.abs((ours - theirs) @ corners).max() > min(grid.spacing or [1]) / 2)
