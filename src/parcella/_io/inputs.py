"""Whatever a user gives as an image, as a checked `Picture`."""

from collections.abc import Sequence
from contextlib import ExitStack
from functools import partial
from typing import Any

import numpy as np

from .._base.types import Labels
from .._base.warn import warn
from .._graph.grid import Grid
from .._graph.label_images import checked_markers
from .._image.picture import Picture, channels_last
from .axis_names import may_be_channels_first
from .companions import fitted, in_order_of, is_described, is_file, read_markers, read_mask
from .formats import Format
from .objects import open_plain
from .placement import Placement
from .reading import Scan, chosen_stack, plan_reading
from .request import WHOLE, Request
from .sources import Source, blaming, source_of

Spacing = float | Sequence[float] | None


def source_for(image: Any, request: Request) -> Source | None:
    """Return None for a plain array that is wanted whole."""
    source = source_of(image)
    if source is None and request.chooses:
        return Source("the array", Format("array", ""), partial(open_plain, image))
    return source


def scan_of(image: Any, request: Request) -> Scan | None:
    """Load a path, or an object that describes itself. A plain array has nothing to load."""
    source = source_for(image, request)
    return source and source.load(request)


def described(image: Any, spacing: Spacing, request: Request) -> tuple[Any, Any, Placement]:
    """Return an array, its channel axis and its placement."""
    scan = scan_of(image, request._replace(has_spacing=spacing is not None))
    if scan is None:
        return image, request.channel_axis, Placement(has_order=False)
    return scan.picture.masked(), scan.picture.channel_axis, scan.placement


def placement_of(image: Any, shape: tuple[int, ...]) -> Placement:
    """Return the placement of the level of `image` that has this shape, without reading pixels."""
    if (source := source_of(image)) is None:
        raise TypeError("like must be a path, or an array from read_image that says where it lies")
    with ExitStack() as opened, blaming(source.name):
        series = source.open(WHOLE, opened)
        chosen_stack(series, WHOLE)  # refuses several
        readings = [plan_reading(stack, WHOLE) for stack in series[0].levels()]
    shapes = [tuple(a.length for a in reading.axes[: len(reading.space)]) for reading in readings]
    if shape not in shapes:
        raise ValueError(f"the labels have shape {shape}, but {source.name} has {shapes[0]}")
    return readings[shapes.index(shape)].placement


def placed_picture(
    image: Any, mask: Any, spacing: Spacing, request: Request, quiet: bool = False
) -> tuple[Picture, Placement]:
    """Load and check. The caller's spacing and channel axis win over a file's."""
    pixels, channel_axis, placement = described(image, spacing, request)
    if spacing is None:
        spacing = placement.spacing
    else:
        placement = placement._replace(from_coordinates=False)
    if is_described(mask := in_order_of(image, mask)):
        shape = channels_last(np.asarray(pixels), channel_axis).shape[:-1]
        grid = placement._replace(has_order=placement.has_order or is_file(image))
        mask = read_mask(mask, shape, grid, request)
    elif pixels is not image:
        mask = fitted(mask, pixels.shape[:channel_axis])
    picture = Picture.checked(pixels, mask, spacing, channel_axis)
    shape, is_grey = picture.grid.shape, np.ndim(pixels) == 3 and picture.pixels.shape[3] == 1
    is_doubtful = is_grey and (shape[0] == 3 or may_be_channels_first(shape))
    if is_doubtful and channel_axis == "auto" and not quiet:
        warn(
            f"shape {shape} is read as a volume of {shape[0]} planes; "
            "pass channel_axis=0 if they are channels, or None if not"
        )
    return picture, placement


def markers_for(
    image: Any, markers: Any, grid: Grid, placement: Placement, request: Request
) -> Labels:
    """Load and check the markers that are drawn on `image`."""
    if is_described(markers := in_order_of(image, markers)):
        placement = placement._replace(has_order=placement.has_order or is_file(image))
        markers = read_markers(markers, grid.shape, placement, request)
    return checked_markers(fitted(markers, grid.shape), grid)
