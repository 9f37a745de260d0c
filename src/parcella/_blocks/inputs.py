"""A user's arrays as Dask arrays in the layout that blocks take."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import whole_number
from .._base.extras import require
from .._graph.grid import Grid, checked_spacing
from .._image.picture import ChannelAxis, channels_last
from .._io.volumes.read import described
from .._io.zarr_folders import is_zarr_array
from .._segment import Spacing


class Chunked(NamedTuple):
    pixels: Any  # (z, y, x, channel)
    mask: Any  # (z, y, x), or None
    grid: Grid
    sides: tuple[int, ...] | None  # of the blocks that the user asked for


def chunked_input(
    image: Any,
    mask: Any,
    spacing: Spacing,
    channel_axis: ChannelAxis,
    chunks: int | Sequence[int] | None,
) -> Chunked:
    if not isinstance(image, str | os.PathLike):
        image, spacing, channel_axis = described(image, spacing, channel_axis)
    pixels = channels_last(_as_dask(image, "image"), channel_axis)
    grid = Grid(pixels.shape[:-1], checked_spacing(spacing, pixels.ndim - 1))
    mask = None if mask is None else plane_of(mask, "mask", grid)
    return Chunked(_in_three_axes(pixels, grid), mask, grid, _sides(chunks, grid))


def plane_of(array: Any, what: str, grid: Grid) -> Any:
    """Return an array that has a value for each pixel as a Dask array of (z, y, x)."""
    return _in_three_axes(_as_dask(array, what, grid), grid)


def check_finite(values: NDArray[Any]) -> None:
    """Refuse a block's unmasked values unless all are finite; no earlier step has read them."""
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise ValueError("the array holds NaN or infinity; mask those pixels out")


def _as_dask(array: Any, what: str, grid: Grid | None = None) -> Any:
    da = require("dask.array", "blocks")
    if isinstance(array, str | os.PathLike):
        # Workers may have another working directory.
        name = os.path.abspath(array) if os.path.exists(array) else os.fspath(array)
        zarr = require("zarr", "blocks")
        if os.path.exists(name) and not is_zarr_array(Path(name)):
            raise ValueError(
                f"{what} must be an array or the path of one Zarr array, and {array} is neither"
            )
        array = zarr.open_array(name, mode="r")
    if not hasattr(array, "dtype"):
        array = np.asarray(array)
    if np.ma.is_masked(array) or np.ma.isMaskedArray(getattr(array, "_meta", None)):
        raise TypeError(f"{what} is a masked array; pass its mask as mask= instead")
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must be an array of real numbers, not of {array.dtype}")
    if not np.prod(array.shape, dtype=float) > 0:
        raise ValueError(f"{what} is empty or of unknown size: its shape is {array.shape}")
    if grid is not None and tuple(array.shape) != grid.shape:
        raise ValueError(f"{what} has shape {array.shape}, but the pixels have shape {grid.shape}")
    if isinstance(array, da.Array):
        return array
    return da.from_array(array, getattr(array, "chunks", None) or "auto", name=False)


def _in_three_axes(array: Any, grid: Grid) -> Any:
    return array if len(grid.shape) == 3 else array[np.newaxis]


def _sides(chunks: int | Sequence[int] | None, grid: Grid) -> tuple[int, ...] | None:
    if chunks is None:
        return None
    sides = np.broadcast_to(chunks, len(grid.shape)) if np.ndim(chunks) == 0 else np.asarray(chunks)
    if sides.shape != (len(grid.shape),):
        raise ValueError(f"chunks needs a size for each of {len(grid.shape)} axes, not {chunks}")
    return (1, *(whole_number("chunks", side) for side in sides))[-3:]
