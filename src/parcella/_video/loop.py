"""`track`: the loop over a video's frames, which the command shares."""

import itertools
import os
from collections.abc import Generator, Iterable, Iterator
from contextlib import ExitStack, closing
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .._base.checks import reporter, whole_number
from .._base.interrupt import Background
from .._base.types import Labels, Progress
from .._image.picture import ChannelAxis, Picture
from .._io.inputs import Spacing
from .._io.request import Channels, Request, SeriesKey
from .._io.videos.frames import frames_of
from .._io.videos.read import Video
from .spool import Spool
from .tracker import Objects, Points, Prepared, State, Tracker, advanced
from .window import SlidingWindow

# Ctrl-C has to wait for the frame that is being read ahead, so that must be quick to slice.
_MOST_AHEAD, _MOST_AHEAD_WORKING = 10**7, 2**20  # pixels


def track(
    video: str | os.PathLike[str] | Iterable[Any],
    objects: Objects = None,
    *,
    points: Points = None,
    boxes: Points = None,
    exclude: Points = None,
    start: int = 0,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = "auto",
    channel: Channels = None,
    series: SeriesKey = None,
    level: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Iterator[NDArray[np.int32]]:
    """Follow objects through a video or a time-lapse of volumes, in constant memory.

    Parameters
    ----------
    video : path, or iterable of frames
        A path is opened by `read_video`. A frame is an image or a volume, as for `segment`.
    objects : array or path, optional
        The objects in frame `start`: a label image with 0 for none. Its ids are kept, and it is
        that frame's result. In a file with a palette, the indices are the ids.
    points : sequence or dict, optional
        Instead: for each object a point, (row, col) or (plane, row, col), or a list of points on
        its parts. The ids count from 1, in the same order; a dict gives its own.
    boxes : sequence or dict, optional
        For each object a tight box: (start_row, start_col, stop_row, stop_col), or likewise with
        planes first. It does far better than points, and may be given with them. With no objects,
        points or boxes, every region is followed, and new things get new ids.
    exclude : sequence of points, optional
        Points that belong to none of the objects.
    start : int
        The frame that the objects are given in. Earlier frames are tracked backwards from it, and
        wait in a temporary file meanwhile. Results still begin with frame 0.
    spacing, channel_axis, seed, threads
        As in `segment`, for each frame. A time-lapse file brings its own spacing.
    channel, series, level
        The part of the video to take, as in `read_image`.
    progress : callable, optional
        Called with the fraction done if the number of frames is known, and lastly with 1.

    Yields
    ------
    ndarray of int32
        Each frame's ids, with 0 for no object. A hidden or absent object has no pixels.

    Warns
    -----
    UserWarning
        When a given object is lost, leaves the view or suddenly grows. It names object and frame.
    """
    tracker = Tracker(
        objects,
        points=points,
        boxes=boxes,
        exclude=exclude,
        spacing=spacing,
        channel_axis=channel_axis if channel is None else "auto",
        seed=seed,
        threads=threads,
    )
    request = Request.checked(channel, None, series, level, channel_axis)
    video, total = frames_of(video, request._replace(has_spacing=spacing is not None))
    return _labels(tracker, video, whole_number("start", start, 0), total, reporter(progress))


def _labels(
    tracker: Tracker, video: Iterable[Any], start: int, total: int | None, report: Progress
) -> Iterator[Labels]:
    with closing(follow(tracker, video, start)) as results:
        for count, (_, labels) in enumerate(results, start=1):
            yield labels.copy()
            if total and count < total:
                report(count / total)
    report(1.0)


def follow(
    tracker: Tracker, video: Iterable[Any], start: int
) -> Generator[tuple[Picture, Labels], None, None]:
    """Yield each frame with its labels, in order."""
    # A user's own iterator may be a live camera, or may not be safe to call from another thread.
    is_stored = isinstance(video, Video | list | tuple | np.ndarray)
    frames = (
        cast(Generator[Any, None, None], iter(video))
        if isinstance(video, Video)
        else (frame for frame in video)
    )
    with closing(frames), ExitStack() as spools:
        earlier, results = (spools.enter_context(closing(Spool())) for _ in range(2))
        count = 0
        for count, frame in enumerate(frames, 1):
            if count > start:
                break
            earlier.add(frame)
        if count <= start:
            raise ValueError(
                f"there is no frame {start} to start at: the video has {count}"
                if count
                else "the video is empty: it has no frames"
            )
        state = tracker._start(frame, start)
        del frame
        if start:
            last_id = state.follower.last_id
            for past in _onward(tracker, state, zip(itertools.count(start - 1, -1), earlier), True):
                results.add((past.picture, past.labels))
                last_id = past.follower.last_id
            state.follower.last_id = last_id  # New things must not get the same id on both sides.
            yield from results
        yield state.picture, state.labels
        later = _onward(tracker, state, enumerate(frames, start + 1), is_stored)
        del state
        with closing(later):
            yield from ((state.picture, state.labels) for state in later)


def _onward(
    tracker: Tracker, state: State, frames: Iterator[tuple[int, Any]], is_stored: bool
) -> Generator[State, None, None]:
    """Yield the track after each of these numbered frames."""
    threads, follower = tracker._threads, state.follower
    is_quick = (
        isinstance(follower, SlidingWindow)
        and follower.full.n_nodes <= _MOST_AHEAD
        and follower.slicer.grid.n_nodes <= _MOST_AHEAD_WORKING
    )
    ahead = threads // 2 if is_stored and is_quick else 0

    def prepare(state: State, threads: int) -> Prepared | None:
        for number, frame in frames:
            return tracker._prepare(state, frame, number, threads)
        return None

    ready = prepare(state, threads)
    while ready is not None:
        coming = Background(partial(prepare, state, ahead))
        try:
            if ahead:
                coming.start()
            state = advanced(state, ready, threads - ahead)
            coming.wait()  # so that a loop that is broken off leaves no thread
        except BaseException:
            coming.wait()  # It is reading the frames, which are about to be closed.
            raise
        yield state
        ready = coming.result() if ahead else prepare(state, threads)
