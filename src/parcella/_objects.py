"""The public face of finding objects: it loads and checks, then works in memory or in blocks."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from ._base.checks import real_number, reporter, thread_count
from ._base.extras import require
from ._base.team import Team
from ._base.types import Progress
from ._base.warn import warn
from ._graph.grid import Grid
from ._image.objects.choice import find
from ._image.picture import ChannelAxis, Picture
from ._io.inputs import Spacing, placed_picture
from ._io.request import WHOLE, Channels, Request, SeriesKey
from ._io.zarr_folders import is_zarr

Appearance = Literal["auto", "bright", "dark"]

_IS_DARK = {"auto": None, "bright": False, "dark": True}


class Found(NamedTuple):
    labels: Any
    diameter: float | None  # None if it was not given and nothing stands out
    appearance: str


def segment_objects(
    image: Any,
    *,
    diameter: float | None = None,
    appearance: Appearance = "auto",
    mask: Any = None,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = "auto",
    channel: Channels = None,
    time: int | None = None,
    series: SeriesKey = None,
    level: int | None = None,
    chunks: int | Sequence[int] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Any:
    """Instance segmentation: find nuclei, particles, pores or spots on a background.

    Parameters
    ----------
    image : array, Pillow image or path
        2D or 3D, of any real type and range. Channels are averaged. A Dask or Zarr array, or the
        path of a Zarr folder, is taken block by block, and may be larger than memory.
    diameter : float, optional
        A typical object's width, in the units of `spacing`. By default it is worked out from the
        image.
    appearance : "auto", "bright" or "dark"
        How objects differ from the background. With this and `diameter` given, what is found in
        one place depends only on what lies within a few diameters.
    mask, spacing, channel_axis, channel, time, series, level, progress
        As in `segment`.
    chunks : int or sequence of int, optional
        Work in blocks of this size, whatever the array. This needs the ``blocks`` extra.
    threads : int, optional
        As in `segment`; but for each block by default 1, since Dask runs blocks side by side.

    Returns
    -------
    ndarray or dask.array.Array of int32
        Labels from 1 in order of first pixel, with 0 for the background and where masked. Each
        object is one piece. Work in blocks returns a Dask array.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> labels = pc.segment_objects(skimage.data.coins())
    >>> len(pc.measure(labels))
    24
    """
    return find_objects(
        image,
        diameter=diameter,
        appearance=appearance,
        mask=mask,
        spacing=spacing,
        request=Request.checked(channel, time, series, level, channel_axis),
        chunks=chunks,
        threads=threads,
        progress=progress,
    ).labels


def find_objects(
    image: Any,
    *,
    diameter: float | None = None,
    appearance: Appearance = "auto",
    mask: Any = None,
    spacing: Spacing = None,
    request: Request = WHOLE,
    chunks: int | Sequence[int] | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Found:
    """Return the labels of `segment_objects`, and the settings that it went by."""
    diameter = None if diameter is None else real_number("diameter", diameter)
    dark, report = is_dark(appearance), reporter(progress)
    if chunks is not None or _is_chunked(image):
        require("dask.array", "blocks")
        from ._blocks.inputs import chunked_input
        from ._blocks.objects import find_in_blocks

        threads = thread_count(1 if threads is None else threads)
        source = chunked_input(image, mask, spacing, request, chunks)
        grid, shape = source.grid, source.grid.shape
        found = find_in_blocks(source, radius_of(diameter, grid), dark, threads)
    else:
        picture, _ = placed_picture(image, mask, spacing, request)
        shape, picture = picture.grid.shape, _squeezed(picture)
        grid = picture.grid
        with Team(thread_count(threads)) as team:
            found = find(picture, radius_of(diameter, grid), dark, team, report)
    report(1.0)
    if diameter is None and found.radius is not None:
        diameter = 2 * found.radius * min(grid.spacing)
    labels = found.labels[0] if len(shape) == 2 else found.labels.reshape(shape)
    return Found(labels, diameter, "dark" if found.dark else "bright")


def is_dark(appearance: Appearance) -> bool | None:
    if not isinstance(appearance, str) or appearance not in _IS_DARK:
        raise ValueError(f"appearance must be 'auto', 'bright' or 'dark', not {appearance!r}")
    return _IS_DARK[appearance]


def _is_chunked(image: Any) -> bool:
    if isinstance(image, str | os.PathLike):
        return is_zarr(Path(image))
    return type(image).__module__.partition(".")[0] in ("dask", "zarr")


def _squeezed(picture: Picture) -> Picture:
    """Return a volume of one plane as an image."""
    grid = picture.grid
    if len(grid.shape) == 2 or 1 not in grid.shape:
        return picture
    axis = grid.shape.index(1)
    shape, spacing = (np.delete(values, axis).tolist() for values in (grid.shape, grid.spacing))
    mask = None if grid.mask is None else grid.mask.squeeze(axis)
    return Picture(np.moveaxis(picture.pixels, axis, 0), Grid(tuple(shape), tuple(spacing), mask))


def radius_of(diameter: float | None, grid: Grid) -> float | None:
    """Return the radius in the shortest step."""
    if diameter is None:
        return None
    width, spacing = diameter / min(grid.spacing), f"spacing {grid.spacing}"
    if width < 1:
        raise ValueError(f"diameter {diameter:g} is less than a pixel at {spacing}")
    if width > max(grid.shape):
        warn(f"diameter {diameter:g} is {width:,.0f} pixels at {spacing}, wider than the image")
    return min(width / 2, max(grid.shape))
