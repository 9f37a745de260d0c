"""The public face of tracking."""

import os
from collections.abc import Iterable, Iterator, Sequence, Sized
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import Progress, reporter, salt_from, thread_count
from .._community.partition import Labels
from .._core.team import Team
from .._image.levels import Levels
from .._image.picture import ChannelAxis, Picture
from .._image.pipeline import Options, build_hierarchy
from .._io.videos import Video, read_video
from .._pictures import Spacing, as_picture
from . import prompts
from .slices import Slice, Slicer
from .window import SlidingWindow

Prepared = tuple[Picture, Slice, Levels]
Points = Sequence[Sequence[float]] | NDArray[Any] | None


class Tracker:
    """Follows objects one frame at a time. It takes the parameters of `track`, but the video.

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> frame = np.zeros((60, 80), np.uint8)
    >>> frame[20:40, 10:30] = 200
    >>> tracker = pc.Tracker(objects=(frame > 0) * 7)
    >>> for step in range(4):
    ...     labels = tracker.update(np.roll(frame, 8 * step, axis=1))
    >>> int(labels[30, 44]), int(labels[30, 20])
    (7, 0)
    """

    def __init__(
        self,
        objects: ArrayLike | None = None,
        *,
        points: Points = None,
        spacing: Spacing = None,
        channel_axis: ChannelAxis = "auto",
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        self._objects, self._points = _checked_prompt(objects, points)
        self._spacing, self._channel_axis = spacing, channel_axis
        self._salt, self._threads = salt_from(seed), thread_count(threads)
        self._options = Options.checked(None, None, "fce", seed)
        self._window: SlidingWindow | None = None
        self._picture: Picture
        self._labels: Labels

    @property
    def absent(self) -> tuple[int, ...]:
        """The ids that are remembered, but hidden or out of view in the latest frame."""
        if self._window is None:
            return ()
        ids = self._window.memory["id"]
        return tuple(np.setdiff1d(ids[ids > 0], self._labels).tolist())

    def update(self, frame: Any) -> NDArray[np.int32]:
        """Take the next frame, and return the id of each pixel, with 0 for no object.

        A frame is an array, a Pillow image or a path, as for `segment`.
        """
        if self._window is not None:
            number = self._window.frame + 1
            return self._advance(self._prepare(frame, number, self._threads), self._threads)
        picture = self._checked(frame)
        with Team(self._threads) as team:
            self._picture, self._labels = picture, self._start(picture, team)
        return self._labels.copy()

    def _checked(self, frame: Any) -> Picture:
        return _unmasked(as_picture(frame, None, self._spacing, self._channel_axis))

    def _prepare(self, frame: Any, number: int, threads: int) -> Prepared:
        """Do the part of a step that needs no earlier frame but the first, and changes nothing."""
        assert self._window is not None
        picture, slicer = self._checked(frame), self._window.slicer
        self._check_like_first(picture, number)
        levels = slicer.levels(picture)
        with Team(threads) as team:
            return picture, slicer.make(levels, team), levels

    def _advance(self, prepared: Prepared, threads: int) -> Labels:
        assert self._window is not None
        picture, now, levels = prepared
        with Team(threads) as team:
            self._picture, self._labels = picture, self._window.advance(now, levels, team)
        return self._labels.copy()

    def _follow(self, frames: Iterator[Any], read_ahead: bool) -> Iterator[Labels]:
        """Yield each frame's labels. If allowed, slice the next while this one is linked."""
        for frame in frames:
            yield self.update(frame)
            # A volume takes so long to slice that Ctrl-C could not wait for it.
            if read_ahead and self._threads > 1 and self._labels.ndim == 2:
                break
        else:
            return
        half = self._threads // 2
        prepared = (self._prepare(frame, number, half) for number, frame in enumerate(frames, 1))
        with ThreadPoolExecutor(1) as reader:
            coming = reader.submit(next, prepared, None)
            while (ready := coming.result()) is not None:
                coming = reader.submit(next, prepared, None)
                yield self._advance(ready, self._threads - half)

    def correct(
        self, objects: ArrayLike | None = None, *, points: Points = None
    ) -> NDArray[np.int32]:
        """Correct or add objects in the latest frame, and return that frame's labels again.

        Parameters
        ----------
        objects : array, optional
            Each id in it is now exactly there, whether it was tracked before or not. Zero leaves
            other objects as they are.
        points : sequence of points, optional
            Instead: each adds the region around it as an object with the next free id.
        """
        objects, places = _checked_prompt(objects, points)
        window = self._window
        if window is None:
            raise ValueError("there is no frame to correct yet: call update first")
        with Team(self._threads) as team:
            given = self._given(self._picture, objects, places, team)
            if given is None:
                raise ValueError("give objects or points to correct")
            if places is not None:
                given[given > 0] += window.last_id
            renewed = np.unique(given[given > 0])
            # Where every region is followed, what an object gives up becomes a new region.
            spare = max(window.last_id, int(given.max())) + 1 if window.follow_all else 0
            labels = np.where(np.isin(self._labels, renewed), np.int32(spare), self._labels)
            labels = np.where(given > 0, given, labels)
            window.restart(window.slicer.levels(self._picture), labels, renewed, team)
        self._labels = labels
        return labels.copy()

    def _start(self, picture: Picture, team: Team) -> Labels:
        labels = given = self._given(picture, self._objects, self._points, team)
        if labels is None:
            labels = build_hierarchy(picture, None, self._options, team, lambda _: None).cut()
        sizes = np.unique(labels[labels > 0], return_counts=True)[1]
        smallest = np.inf if given is None or len(sizes) == 0 else np.quantile(sizes, 0.1)
        slicer = Slicer(picture, float(smallest), self._salt)
        self._window = SlidingWindow(slicer, slicer.levels(picture), labels, given is None, team)
        return labels

    def _given(
        self,
        picture: Picture,
        objects: Labels | None,
        points: NDArray[np.float64] | None,
        team: Team,
    ) -> Labels | None:
        shape = picture.grid.shape
        if points is not None:
            prompts.check_inside(points, shape)
            tree = build_hierarchy(picture, None, self._options, team, lambda _: None)
            return prompts.objects_at(points, tree, picture.grid)
        if objects is not None and objects.shape != shape:
            raise ValueError(f"objects has shape {objects.shape}, but frames have shape {shape}")
        return objects

    def _check_like_first(self, picture: Picture, number: int) -> None:
        def describe(shown: Picture) -> str:
            kind = "floats" if shown.pixels.dtype.kind == "f" else shown.pixels.dtype.name
            return f"shape {shown.grid.shape} and {shown.pixels.shape[3]} channel(s) of {kind}"

        if describe(picture) != describe(self._picture):
            raise ValueError(
                f"frame {number} has {describe(picture)}, but those before it have "
                f"{describe(self._picture)}; frames must not change in size or type"
            )


def track(
    video: str | os.PathLike[str] | Iterable[Any],
    objects: ArrayLike | None = None,
    *,
    points: Points = None,
    spacing: Spacing = None,
    channel_axis: ChannelAxis = "auto",
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Iterator[NDArray[np.int32]]:
    """Follow objects through a video or a time-lapse of volumes, in constant memory.

    Parameters
    ----------
    video : path, or iterable of frames
        A path is opened by `read_video`. A frame is a picture or a volume, as for `segment`.
    objects : array, optional
        The objects in the first frame: a label image with 0 for none. Its ids are kept, and it
        is the first result.
    points : sequence of (row, col) or (plane, row, col), optional
        Instead: one point in each object. The ids count from 1, in the same order. With neither,
        every region of the first frame is followed, and new things get new ids.
    spacing, channel_axis, seed, threads
        As in `segment`, for each frame.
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
        channel_axis=channel_axis,
        seed=seed,
        threads=threads,
    )
    if isinstance(video, str | os.PathLike):
        video = read_video(video)
    if not isinstance(video, Iterable):
        raise TypeError(
            f"video must be a path or an iterable of frames, not {type(video).__name__}"
        )
    return _follow(tracker, video, reporter(progress))


def _follow(tracker: Tracker, video: Iterable[Any], report: Progress) -> Iterator[Labels]:
    total = len(video) if isinstance(video, Sized) else getattr(video, "n_frames", None)
    count = 0
    frames = video._pictures() if isinstance(video, Video) else iter(video)
    # A user's own iterator may be a live camera, or may not be safe to call from another thread.
    read_ahead = isinstance(video, Video | list | tuple | np.ndarray)
    for count, labels in enumerate(tracker._follow(frames, read_ahead), start=1):
        yield labels
        if total and count < total:
            report(count / total)
    if count == 0:
        raise ValueError("the video is empty: it has no frames")
    report(1.0)


def _checked_prompt(
    objects: ArrayLike | None, points: Points
) -> tuple[Labels | None, NDArray[np.float64] | None]:
    if objects is not None and points is not None:
        raise ValueError("give objects or points, not both")
    return (
        None if objects is None else prompts.checked_objects(objects),
        None if points is None else prompts.checked_points(points),
    )


def _unmasked(picture: Picture) -> Picture:
    """Return a copy, as callers reuse buffers, with masked pixels as dark as the darkest."""
    pixels, grid = picture.pixels.copy(), picture.grid
    if grid.mask is not None:
        kept = grid.mask.reshape(grid.shape3)
        pixels[~kept] = pixels[kept].min() if kept.any() else 0
    return Picture(pixels, type(grid)(grid.shape, grid.spacing))
