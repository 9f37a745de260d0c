"""`track_cells` and `link`: they load and check each frame, and hand it to the ledger."""

import itertools
import os
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import ndimage

from ..._base.checks import real_number, reporter, thread_count
from ..._base.team import Team
from ..._base.types import Progress
from ..._graph.grid import Grid
from ..._graph.label_images import checked_ids, warn_of_intensities
from ..._image.picture import ChannelAxis, Picture
from ..._io.companions import placed_labels
from ..._io.inputs import Spacing, placed_picture
from ..._io.placement import Placement
from ..._io.request import Channels, Request, SeriesKey
from ..._io.videos.frames import frames_of
from ..._io.videos.read import Video
from ..._objects import Appearance, is_dark, radius_of
from ..frames import Film, naming_frame
from .finding import find_cells
from .ledger import Ledger
from .tracks import Tracks

Frames = str | os.PathLike[str] | Iterable[Any]


def track_cells(
    video: Frames,
    *,
    diameter: float | None = None,
    appearance: Appearance = "auto",
    spacing: Spacing = None,
    interval: float | None = None,
    channel_axis: ChannelAxis = "auto",
    channel: Channels = None,
    series: SeriesKey = None,
    level: int | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Tracks:
    """Find the cells, nuclei or particles in every frame, and follow them through division.

    Cells are found as `segment_objects` finds them. Neighbouring frames then correct one that was
    missed, merged or split, and the cells are joined as by `link`.

    Parameters
    ----------
    video : path, or iterable of frames
        A path is opened by `read_video`. A frame is an image or a volume. Each is read once.
    diameter, appearance
        As in `segment_objects`. By default they come from the first frames that show anything.
    spacing, channel_axis, threads, progress
        As in `segment`, for each frame.
    interval : float, optional
        The time from one frame to the next. By default the file's, in seconds, or else 1.
    channel, series, level
        The part of the video to take, as in `read_image`. Several channels are averaged.

    Returns
    -------
    Tracks

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> rows, columns = np.mgrid[:48, :96]
    >>> cells = [(0, 10), (0, 10), (9, 7), (11, 7)]  # distance from the middle, and radius
    >>> frames = [np.hypot(rows - 24, abs(columns - 48) - d) < radius for d, radius in cells]
    >>> pc.track_cells(frames).parents
    {2: 1, 3: 1}
    """
    dark, report, threads = is_dark(appearance), reporter(progress), thread_count(threads)
    diameter = None if diameter is None else real_number("diameter", diameter)
    interval = None if interval is None else real_number("interval", interval)
    film = Film(video, spacing, Request.checked(channel, None, series, level, channel_axis))
    pictures = iter(film)
    first = next(pictures)
    ledger, radius = Ledger(first.grid), radius_of(diameter, first.grid)
    pictures = itertools.chain(iter([first]), pictures)
    del first
    with Team(threads) as team:
        for picture, labels, odds in find_cells(pictures, radius, dark, team):
            ledger.add(labels, _masked(picture), odds)
            report(0.9 * film.share(len(ledger)))
    return _linked(ledger, interval or film.interval, spacing, film.placement, report)


def link(
    masks: Frames,
    video: Frames | None = None,
    *,
    spacing: Spacing = None,
    interval: float | None = None,
    progress: Progress | None = None,
) -> Tracks:
    """Join the objects of one label image for each frame into tracks, with their divisions.

    It allows for objects that enter and leave, gaps of up to 8 frames, drift and jumps of the
    stage. How far objects move and change is learned from the sequence. No mask is altered.

    Parameters
    ----------
    masks : path, or iterable of label images
        2D or 3D, with 0 for no object, as from Cellpose, StarDist or `segment_objects`. The ids of
        one frame need not have anything to do with those of another. In a binary mask, each
        connected piece is an object.
    video : path, or iterable of frames, optional
        The images. Their intensities help to tell objects apart, and go into the table.
    spacing : float or sequence of float, optional
        The size of a pixel along each axis. By default that of the video's file, or the masks'.
    interval : float, optional
        The time from one frame to the next. By default the file's, in seconds, or else 1.
    progress : callable, optional
        Called at intervals with the approximate fraction done, and finally with 1.

    Returns
    -------
    Tracks

    Examples
    --------
    >>> import parcella as pc
    >>> tracks = pc.link([[[7, 7, 0, 0, 0, 0, 3]], [[0, 1, 1, 0, 0, 0, 9]]])
    >>> tracks[1].tolist()
    [[0, 2, 2, 0, 0, 0, 1]]
    """
    interval = None if interval is None else real_number("interval", interval)
    return link_frames(masks, video, spacing, interval, Request(), reporter(progress))


def link_frames(
    masks: Frames,
    video: Frames | None,
    spacing: Spacing,
    interval: float | None,
    part: Request,
    report: Progress,
) -> Tracks:
    """`link`, of a part of the video."""
    stored = Request(stored=True, has_spacing=spacing is not None)
    masks, total = frames_of(masks, stored)
    if video is not None:
        video, _ = frames_of(video, part._replace(stored=True, has_spacing=spacing is not None))
    films = [own for own in (video, masks) if isinstance(own, Video)]
    ledger, first, placement, is_binary = None, None, Placement(), False
    for number, (mask, picture) in enumerate(_side_by_side(masks, video)):
        with naming_frame(number):
            ids, own = placed_labels(_as_colors(mask) if isinstance(masks, Video) else mask)
            ids, pixels = checked_ids(ids, "masks", 2**63 - 1), None
            if number == 0:
                warn_of_intensities(ids, "masks")
            if ids.any() and (is_binary := _is_binary(ids, is_binary)):
                ids = ndimage.label(ids)[0]
            if picture is not None:
                pixels, placed = _pixels_under(ids, picture, spacing)
                own = placed if placed.spacing else own
            kind = f"shape {ids.shape}" + (
                "" if pixels is None else f" and {pixels.shape[-1]} channel(s)"
            )
            if kind != (first := first or kind):
                raise ValueError(f"it has {kind}, but the frames before it have {first}")
        if ledger is None:
            placement = own
            ledger = Ledger(Grid.checked(ids.shape, own.spacing if spacing is None else spacing))
        ledger.add(ids, pixels)
        report(0.9 * min(len(ledger) / (total or len(ledger) + 100), 1))
    if ledger is None:
        raise ValueError("there are no masks to link")
    stated = next((film._footage.interval for film in films if film._footage.interval), None)
    return _linked(ledger, interval or stated, spacing, placement, report)


def _side_by_side(masks: Iterable[Any], video: Iterable[Any] | None) -> Iterator[tuple[Any, Any]]:
    if video is None:
        yield from zip(masks, itertools.repeat(None))
        return
    for count, (mask, picture) in enumerate(itertools.zip_longest(masks, video)):
        if mask is None or picture is None:
            ended, other = ("masks", "video") if mask is None else ("video", "masks")
            raise ValueError(f"there are {count} frames of {ended}, but more of {other}")
        yield mask, picture


def _is_binary(ids: np.ndarray, was_binary: bool) -> bool:
    """Whether this only marks the foreground: it has one id, in more pieces than a cell has."""
    if not np.array_equal(ids != 0, ids == ids.max()):
        return False
    return was_binary or ids.dtype == bool or ndimage.label(ids)[1] > 2


def _pixels_under(ids: np.ndarray, frame: Any, spacing: Spacing) -> tuple[np.ndarray, Placement]:
    shape = tuple(getattr(frame, "shape", ()))
    extra = [k for k in range(len(shape)) if shape[:k] + shape[k + 1 :] == ids.shape]
    axis: ChannelAxis = None if shape == ids.shape else extra[-1] if extra else "auto"
    request = Request(channel_axis=axis, stored=True)
    picture, placement = placed_picture(frame, None, spacing, request, quiet=True)
    if picture.grid.shape != ids.shape:
        raise ValueError(f"its mask has shape {ids.shape}, but its image {picture.grid.shape}")
    return _masked(picture), placement


def _as_colors(frame: np.ndarray) -> Any:
    """A file's frame is a plain array of three axes only if the last holds colours."""
    if (
        type(frame) in (np.ndarray, np.ma.MaskedArray)
        and frame.shape[2:] == (3,)
        and frame.dtype == np.uint8
    ):
        from PIL import Image

        return Image.fromarray(np.ma.filled(frame, 0))
    return frame


def _masked(picture: Picture) -> np.ndarray:
    grid = picture.grid
    pixels = picture.pixels.reshape(*grid.shape, -1)
    if grid.mask is None:
        return pixels
    return np.ma.MaskedArray(pixels, np.broadcast_to(~grid.mask[..., np.newaxis], pixels.shape))


def _linked(
    ledger: Ledger, interval: float | None, spacing: Spacing, placement: Placement, report: Progress
) -> Tracks:
    unit = placement.unit if spacing is None and placement.spacing else None
    if (
        spacing is not None and placement.spacing is None
    ):  # Masks overlay a file only on its own grid.
        placement = placement._replace(spacing=ledger.spacing, unit=None)
    tracks = ledger.tracks(interval or 1, unit, placement, lambda done: report(0.9 + 0.09 * done))
    report(1.0)
    return tracks
