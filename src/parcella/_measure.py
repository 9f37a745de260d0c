"""`measure`, which loads and checks, then calls `_image.measures`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ._base.interrupt import interruptibly
from ._base.warn import warn
from ._graph.grid import checked_spacing
from ._graph.label_images import checked_ids, warn_of_intensities
from ._image.measures.places import Objects, as_table
from ._image.measures.shapes import shape_columns
from ._image.measures.values import intensity_columns
from ._image.picture import ChannelAxis, channels_last
from ._io.companions import in_order_of, placed_labels
from ._io.inputs import scan_of
from ._io.placement import Placement, Sizes
from ._io.reading import Scan
from ._io.request import Channels, Request, SeriesKey
from ._io.stack import TIME
from ._io.units import METERS
from ._io.volumes.array import as_volume


def measure(
    labels: Any,
    image: Any = None,
    *,
    spacing: float | Sequence[float] | None = None,
    channel_axis: ChannelAxis = "auto",
    channel: Channels = None,
    time: int | None = None,
    series: SeriesKey = None,
    level: int | None = None,
) -> np.ndarray:
    """Measure the position, size, shape and intensity of each object, as a table.

    Parameters
    ----------
    labels : array, Pillow image or path
        A 2D or 3D image of whole numbers, with 0 for no object. All pixels with one id are one
        object, whether or not they touch.
    image : array, Pillow image or path, optional
        The image whose intensities to measure. The masked values of a masked array are left out.
        A file gives the values that it stores, before any palette or inversion.
    spacing : float or sequence of float, optional
        The size of a pixel along each axis. By default, that of the file or the `Volume`: the
        image's, or else the labels'. It scales everything but boxes and intensities.
    channel_axis : int, "auto" or None
        The axis of `image` that holds channels. "auto" takes the one that `labels` lacks.
    channel, time, series, level
        The part of `image` to take, as in `read_image`. `labels` follow its time and level.

    Returns
    -------
    numpy.ndarray
        A structured array, which `pandas.DataFrame` takes, with a row for each id in rising order.

        - As in `trajectories`: ``id``, ``centroid_row``, ``centroid_column``, ``area``, and the
          box as slice limits: ``start_row``, ``start_column``, ``stop_row``, ``stop_column``.
          Volumes add ``_plane`` fields, and their ``area`` is a volume.
        - ``diameter``, of the disc or ball of that size.
        - In 2D, ``perimeter``, ``circularity`` and ``solidity``; in 3D, ``surface_area`` and
          ``sphericity``.
        - ``major_axis``, ``minor_axis`` and ``eccentricity`` of the ellipse or ellipsoid with the
          same moments; in 2D its ``orientation``, and in 3D its ``middle_axis``.
        - ``touches_border``.
        - With `image`: ``mean_0``, ``std_0``, ``min_0``, ``max_0`` and ``sum_0``, and so on for
          each channel.

    Examples
    --------
    >>> import parcella as pc
    >>> table = pc.measure([[7, 7, 0, 9]], [[10, 20, 0, 5]], spacing=0.5)
    >>> table[["id", "centroid_column", "area", "mean_0"]].tolist()
    [(7, 0.25, 0.5, 15.0), (9, 1.5, 0.25, 5.0)]
    """
    request = Request.checked(channel, time, series, level, channel_axis)
    ids, placement = placed_labels(in_order_of(image, labels), request)
    ids, stated, pixels = checked_ids(ids, "labels", 2**63 - 1), placement.spacing, None
    warn_of_intensities(ids, "labels")
    _warn_of_a_mask(ids)
    if image is not None:
        scan = scan_of(image, request._replace(stored=True, purpose="array"))
        if scan is not None:
            if placement.has_order and scan.placement.has_order:
                ids, stated = placement.ordered(ids, scan.placement.x_first)
            scan = _on_labels(scan, ids.shape, request._replace(has_spacing=spacing is not None))
            image, channel_axis = scan.picture.masked(), scan.picture.channel_axis
            if spacing is None:
                stated = _agreed(scan.placement, placement._replace(spacing=stated))
        pixels = _channels_last(image, ids.shape, channel_axis)
    steps = checked_spacing(stated if spacing is None else spacing, ids.ndim)
    return interruptibly(ids.size, lambda: _table(ids, pixels, steps))


def _warn_of_a_mask(ids: np.ndarray) -> None:
    if ids.dtype != bool:
        return
    from scipy import ndimage

    if (count := interruptibly(ids.size, lambda: ndimage.label(ids)[1])) > 1:
        warn(
            f"the {count:,} pieces of a boolean mask are measured as one object; number them "
            "with skimage.measure.label, or pass mask.astype(int) if they are one"
        )


def _on_labels(scan: Scan, space: tuple[int, ...], request: Request) -> Scan:
    """Return the image with the axes of space that the labels have, unless it says otherwise."""
    shape = scan.picture.pixels.shape
    axis: ChannelAxis = "auto"
    if shape[: scan.picture.channel_axis] != space and request.channel_axis == "auto":
        axis = _channel_axis(shape, space, "auto")
        if isinstance(axis, int) and (kind := scan.axes[axis].kind) in (TIME, "Z"):
            extra = "time points; choose one with time=" if kind == TIME else "planes"
            raise ValueError(f"labels of shape {space} lack the image's {shape[axis]} {extra}")
    placed = scan_of(
        as_volume(scan),
        Request.checked(channel_axis=axis)._replace(has_spacing=request.has_spacing),
    )
    return placed or scan


def _channels_last(image: Any, space: tuple[int, ...], channel_axis: ChannelAxis) -> np.ndarray:
    array = np.asanyarray(image)
    if array.dtype.kind not in "biuf":
        kind = array.dtype if array.ndim else type(image).__name__
        raise TypeError(f"image must be an array of real numbers, not {kind}")
    axis = _channel_axis(array.shape, space, channel_axis)
    pixels = channels_last(array, axis)
    if pixels.shape[:-1] != space or not pixels.size:
        raise ValueError(
            f"an image of shape {array.shape} with channel_axis={axis} does not match "
            f"labels of shape {space}"
        )
    return pixels


def _table(ids: np.ndarray, pixels: np.ndarray | None, spacing: Sizes) -> np.ndarray:
    objects = Objects(ids)
    columns = objects.columns(spacing) | shape_columns(objects, spacing)
    columns["touches_border"] = objects.touch_border()
    if pixels is not None:
        columns |= intensity_columns(objects, pixels)
    return as_table(columns)


def _channel_axis(shape: tuple[int, ...], space: tuple[int, ...], axis: ChannelAxis) -> ChannelAxis:
    if not (isinstance(axis, str) and axis == "auto"):
        return axis
    if shape == space:
        return None
    for k in reversed(range(len(shape))):
        if shape[:k] + shape[k + 1 :] == space:
            return k
    raise ValueError(f"an image of shape {shape} does not match labels of shape {space}")


def _agreed(image: Placement, labels: Placement) -> Sizes | None:
    """Return the image's spacing, or else the labels'."""
    ours, theirs = image.spacing, labels.spacing
    ratio = (
        METERS[labels.unit or ""] / METERS[image.unit or ""]
        if {image.unit, labels.unit} <= set(METERS)
        else 1
    )
    if (
        ours
        and theirs
        and len(ours) == len(theirs)
        and not np.allclose(ours, np.multiply(theirs, ratio), 1e-3, 0)
    ):
        warn(f"the image's spacing {ours} is used, though that of the labels is {theirs}")
    return ours or theirs
