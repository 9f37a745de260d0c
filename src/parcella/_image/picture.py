"""A user's array in the one layout that all image code takes."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.checks import whole_number
from .._graph.grid import Grid

ChannelAxis = int | Literal["auto"] | None


@dataclass(frozen=True)
class Picture:
    """Pixels as (z, y, x, channel), of any real type and strides, finite where not masked."""

    pixels: NDArray[Any]
    grid: Grid

    @classmethod
    def checked(
        cls,
        image: ArrayLike,
        mask: ArrayLike | None,
        spacing: Any,
        channel_axis: ChannelAxis,
        what: str = "image",
    ) -> "Picture":
        pixels = np.asarray(image)
        if pixels.dtype.kind not in "biuf":
            kind = pixels.dtype if pixels.ndim else type(image).__name__
            raise TypeError(f"{what} must be an array of real numbers, not {kind}")
        if pixels.size == 0:
            raise ValueError(f"image is empty: its shape is {pixels.shape}")
        pixels = channels_last(pixels, channel_axis)
        grid = Grid.checked(pixels.shape[:-1], spacing, mask)
        if np.ma.is_masked(image):
            hidden = channels_last(np.ma.getmaskarray(np.ma.asarray(image)), channel_axis)
            keep = np.ascontiguousarray(~hidden.any(-1))
            grid = Grid(grid.shape, grid.spacing, keep if grid.mask is None else keep & grid.mask)
        if pixels.dtype.kind == "f":
            _check_finite(pixels, grid, what)
        return cls(pixels.reshape(*grid.shape3, -1), grid)


def channels_last(pixels: Any, channel_axis: ChannelAxis) -> Any:
    """Return a view with two or three axes of space, then one of channels."""
    if isinstance(channel_axis, str):
        if channel_axis != "auto":
            raise ValueError(f"channel_axis must be 'auto', None or an axis, not {channel_axis!r}")
        channel_axis = -1 if pixels.ndim > 2 and pixels.shape[-1] <= 4 else None
    if channel_axis is None:
        moved = pixels[..., np.newaxis]
    elif whole_number("channel_axis", channel_axis, -pixels.ndim) >= pixels.ndim:
        raise ValueError(f"channel_axis {channel_axis} is not an axis of shape {pixels.shape}")
    else:
        moved = np.moveaxis(pixels, channel_axis, -1)
    if moved.ndim not in (3, 4):
        raise ValueError(
            f"image must have 2 or 3 axes of space, but shape {pixels.shape} with "
            f"channel_axis={channel_axis} has {moved.ndim - 1}"
        )
    return moved


def _check_finite(pixels: NDArray[Any], grid: Grid, what: str) -> None:
    finite = np.isfinite(pixels)
    if finite.all():
        return
    bad = ~finite.all(-1)
    if grid.mask is not None:
        bad &= grid.mask
    if bad.any():
        where = tuple(int(k) for k in np.unravel_index(bad.argmax(), bad.shape))
        raise ValueError(f"{what} holds NaN or infinity, first at {where}; mask those pixels out")
