"""`track`: the loop over a video's frames, which the command shares."""

import os
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .._base.checks import reporter
from .._base.interrupt import Background
from .._base.types import Labels, Progress
from .._image.picture import ChannelAxis
from .._io.inputs import Spacing
from .._io.request import Channels, Request, SeriesKey
from .._io.videos.frames import frames_of
from .._io.videos.read import Video
from .tracker import Objects, Points, Prepared, State, Tracker, advanced

# Ctrl-C has to wait for the frame that is being read ahead, so that must be quick to slice.
_MOST_AHEAD, _MOST_AHEAD_WORKING = 10**7, 2**20  # pixels


def track(
    video: str | os.PathLike[str] | Iterable[Any],
    objects: Objects = None,
    *,
    points: Points = None,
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
        A path is opened by `read_video`. A frame is a picture or a volume, as for `segment`.
    objects : array or path, optional
        The objects in the first frame: a label image with 0 for none. Its ids are kept, and it
        is the first result. In a file with a palette, the indices are the ids.
    points : sequence of (row, col) or (plane, row, col), optional
        Instead: one point in each object. The ids count from 1, in the same order. With neither,
        every region of the first frame is followed, and new things get new ids.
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
    """
    tracker = Tracker(
        objects,
        points=points,
        spacing=spacing,
        channel_axis=channel_axis if channel is None else "auto",
        seed=seed,
        threads=threads,
    )
    request = Request.checked(channel, None, series, level, channel_axis)
    video, total = frames_of(video, request._replace(has_spacing=spacing is not None))
    return _labels(tracker, video, total, reporter(progress))


def _labels(
    tracker: Tracker, video: Iterable[Any], total: int | None, report: Progress
) -> Iterator[Labels]:
    with closing(follow(tracker, video)) as states:
        for count, state in enumerate(states, start=1):
            yield state.labels.copy()
            if total and count < total:
                report(count / total)
    report(1.0)


def follow(tracker: Tracker, video: Iterable[Any]) -> Generator[State, None, None]:
    """Yield the track after each frame."""
    # A user's own iterator may be a live camera, or may not be safe to call from another thread.
    is_stored = isinstance(video, Video | list | tuple | np.ndarray)
    frames = (
        cast(Generator[Any, None, None], iter(video))
        if isinstance(video, Video)
        else (frame for frame in video)
    )
    with closing(frames):
        try:
            first = next(frames)
        except StopIteration:
            raise ValueError("the video is empty: it has no frames") from None
        state, threads = tracker._start(first), tracker._threads
        del first
        yield state
        slicer = state.window.slicer
        is_quick = slicer.full.n_nodes <= _MOST_AHEAD and slicer.grid.n_nodes <= _MOST_AHEAD_WORKING
        ahead = threads // 2 if is_stored and is_quick else 0

        def prepare(state: State, threads: int, distance: int) -> Prepared | None:
            for frame in frames:
                return tracker._prepare(state, frame, threads, distance)
            return None

        ready = prepare(state, threads, 1)
        while ready is not None:
            coming = Background(partial(prepare, state, ahead, 2))
            try:
                if ahead:
                    coming.start()
                state = advanced(state, ready, threads - ahead)
                coming.wait()  # so that a loop that is broken off leaves no thread
            except BaseException:
                coming.wait()  # It is reading the frames, which are about to be closed.
                raise
            yield state
            ready = coming.result() if ahead else prepare(state, threads, 1)
