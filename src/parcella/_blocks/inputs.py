"""A user's arrays as Dask arrays in the layout that blocks take."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import whole_number
from .._base.extras import require
from .._graph.grid import Grid, checked_spacing
from .._image.picture import channels_last
from .._io import formats
from .._io.companions import (
    fitted,
    in_order_of,
    is_described,
    is_file,
    matching_request,
    read_mask,
    read_strengths,
)
from .._io.inputs import Spacing, source_for
from .._io.placement import Placement
from .._io.request import Request
from .._io.sources import Source, blaming, source_of
from .._io.stack import has_data, picked
from .guards import readable


class Chunked(NamedTuple):
    pixels: Any  # (z, y, x, channel)
    mask: Any  # (z, y, x), or None
    grid: Grid
    sides: tuple[int, ...] | None  # of the blocks that the user asked for
    placement: Placement


def chunked_input(
    image: Any, mask: Any, spacing: Spacing, request: Request, chunks: int | Sequence[int] | None
) -> Chunked:
    own_mask, channel_axis, placement = None, request.channel_axis, Placement(has_order=False)
    mask = in_order_of(image, mask)
    if (source := source_for(image, request)) is not None:
        request = request._replace(has_spacing=spacing is not None)
        image, own_mask, channel_axis, placement = _opened(source, request, is_file(image))
    pixels = channels_last(_as_dask(image, "image"), channel_axis)
    spacing = placement.spacing if spacing is None else spacing
    grid = Grid(pixels.shape[:-1], checked_spacing(spacing, pixels.ndim - 1))
    masks = [
        plane_of(m, "mask", grid, placement, request) for m in (mask, own_mask) if m is not None
    ]
    mask = (masks[0] != 0) & masks[1] if len(masks) == 2 else next(iter(masks), None)
    return Chunked(_in_three_axes(pixels, grid), mask, grid, _sides(chunks, grid), placement)


def plane_of(array: Any, what: str, grid: Grid, placement: Placement, picture: Request) -> Any:
    """Return an array that has a value for each pixel as a Dask array of (z, y, x)."""
    source = source_of(array)
    if source and is_file(array) and source.format is not formats.ZARR:
        array = (read_mask if what == "mask" else read_strengths)(
            array, grid.shape, placement, picture
        )
    elif source and (is_described(array) or tuple(getattr(array, "shape", ())) != grid.shape):
        request = matching_request(source, len(grid.shape), picture)._replace(channel_axis=None)
        array, is_present, *_ = _opened(source, request, is_file(array))
        if what == "mask" and is_present is not None:
            array = (array != 0) & is_present
    array = _as_dask(array, what)
    array = fitted(array, grid.shape)
    if tuple(array.shape) != grid.shape:
        raise ValueError(f"{what} has shape {array.shape}, but the pixels have shape {grid.shape}")
    return _in_three_axes(array, grid)


def _opened(
    source: Source, request: Request, is_file: bool
) -> tuple[Any, Any, int | None, Placement]:
    """Return pixels, mask, channel axis and placement. What can be read later is not read now."""
    with source.reading(request) as reading:
        array = reading.stack.array
        is_lazy = source.format is formats.ZARR or not (is_file or isinstance(array, np.ndarray))
        if array is None or not is_lazy:
            with blaming(source.name):
                scan = reading.read()
            return *scan.picture[:3], scan.placement
    if reading.stack.damage:  # Dask goes straight to the array, which would give its fill value.
        raise ValueError(f"cannot read {source.name}: {reading.stack.damage}")
    pixels = reading.arranged(picked(_as_dask(array, source.name), reading.picks))
    mask, channel_axis = None, -1 if reading.channels else None
    if (no_data := reading.stack.no_data) is not None:
        mask = pixels.map_blocks(has_data, no_data, dtype=bool)
        mask = mask.all(-1) if reading.channels else mask
    return pixels, mask, channel_axis, reading.placement


def check_finite(values: NDArray[Any]) -> None:
    """Refuse a block's unmasked values unless all are finite; no earlier step has read them."""
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise ValueError("the array holds NaN or infinity; mask those pixels out")


class _Unlabelled:
    """Reads parts of an xarray variable. Given one itself, Dask would load it whole."""

    def __init__(self, variable: Any) -> None:
        self._variable = variable
        self.shape, self.dtype, self.ndim = variable.shape, variable.dtype, variable.ndim

    def __getitem__(self, key: Any) -> np.ndarray:
        return np.asarray(self._variable[key])


def _as_dask(array: Any, what: str) -> Any:
    da = require("dask.array", "blocks")
    if hasattr(array, "variable") and hasattr(array, "dims"):  # of xarray
        array = array.data if array.chunks else _Unlabelled(array.variable)
    if not hasattr(array, "dtype"):
        array = np.asarray(array)
    if np.ma.is_masked(array) or np.ma.isMaskedArray(getattr(array, "_meta", None)):
        raise TypeError(f"{what} is a masked array; pass its mask as mask= instead")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must be an array of real numbers, not of {array.dtype}")
    if not np.prod(array.shape, dtype=float) > 0:
        raise ValueError(f"{what} is empty or of unknown size: its shape is {array.shape}")
    if not isinstance(array, da.Array):
        array = da.from_array(array, getattr(array, "chunks", None) or "auto", name=False)
    return readable(array)


def _in_three_axes(array: Any, grid: Grid) -> Any:
    return array if len(grid.shape) == 3 else array[np.newaxis]


def _sides(chunks: int | Sequence[int] | None, grid: Grid) -> tuple[int, ...] | None:
    if chunks is None:
        return None
    sides = np.broadcast_to(chunks, len(grid.shape)) if np.ndim(chunks) == 0 else np.asarray(chunks)
    if sides.shape != (len(grid.shape),):
        raise ValueError(f"chunks needs a size for each of {len(grid.shape)} axes, not {chunks}")
    return (1, *(whole_number("chunks", side) for side in sides))[-3:]
