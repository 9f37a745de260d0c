"""`Tracker`: it checks each frame and correction, and hands them to the sliding window."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.checks import salt_from, thread_count
from .._base.team import Team
from .._base.types import Labels
from .._community.hierarchy import Hierarchy
from .._graph.grid import Grid
from .._image.intensities import Intensities
from .._image.picture import ChannelAxis, Picture
from .._image.regions.pipeline import build_hierarchy
from .._image.regions.scales import Options
from .._io.companions import fitted
from .._io.inputs import Spacing, placed_picture
from .._io.request import Request
from . import prompts
from .slices import Slice, Slicer
from .window import SlidingWindow, id_after

Objects = ArrayLike | os.PathLike[str] | None
Points = Sequence[Sequence[float]] | NDArray[Any] | None


class Prepared(NamedTuple):
    """A frame that is ready to be linked."""

    picture: Picture
    now: Slice
    intensities: Intensities


class State(NamedTuple):
    """A track at its latest frame. It is replaced whole, so a step that fails leaves no trace."""

    window: SlidingWindow
    picture: Picture
    labels: Labels


class Tracker:
    """Follows objects one frame at a time. It takes the parameters of `track`, but the video.

    A call that fails or is interrupted leaves the tracker as it was.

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
        objects: Objects = None,
        *,
        points: Points = None,
        spacing: Spacing = None,
        channel_axis: ChannelAxis = "auto",
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        self._objects, self._points = _checked_prompt(objects, points)
        self._spacing, self._request = spacing, Request.checked(channel_axis=channel_axis)
        self._salt, self._threads = salt_from(seed), thread_count(threads)
        self._options = Options.checked(seed=seed)
        self._state: State | None = None

    @property
    def absent(self) -> tuple[int, ...]:
        """The ids that are remembered, but hidden or out of view in the latest frame."""
        if self._state is None:
            return ()
        ids = self._state.window.memory["id"]
        return tuple(np.setdiff1d(ids[ids > 0], self._state.labels).tolist())

    def update(self, frame: Any) -> NDArray[np.int32]:
        """Take the next frame, and return the id of each pixel, with 0 for no object.

        A frame is an array, a Pillow image or a path, as for `segment`.
        """
        if self._state is None:
            return self._keep(self._start(frame))
        prepared = self._prepare(self._state, frame, self._threads)
        return self._keep(advanced(self._state, prepared, self._threads))

    def correct(self, objects: Objects = None, *, points: Points = None) -> NDArray[np.int32]:
        """Correct or add objects in the latest frame, and return that frame's labels again.

        Parameters
        ----------
        objects : array or path, optional
            Each id in it is now exactly there, whether it was tracked before or not. Zero leaves
            other objects as they are.
        points : sequence of points, optional
            Instead: each adds the region around it as an object with the next free id.
        """
        objects, places = _checked_prompt(objects, points)
        if self._state is None:
            raise ValueError("there is no frame to correct yet: call update first")
        window, picture, labels = self._state
        with Team(self._threads) as team:
            given = self._given(picture, objects, places, team)
            if given is None:
                raise ValueError("give objects or points to correct")
            if places is not None:
                id_after(window.last_id, len(places))
                given[given > 0] += window.last_id
            renewed = np.unique(given[given > 0])
            given_up = np.isin(labels, renewed) & (given == 0)
            labels = np.where(given > 0, given, labels)
            if given_up.any():
                # Where every region is followed, what an object gives up becomes a new region.
                last_id = max(window.last_id, int(given.max()))
                labels[given_up] = id_after(last_id) if window.follow_all else 0
            window = window.copy()
            window.restart(window.slicer.intensities(picture), labels, renewed, team)
        return self._keep(State(window, picture, labels))

    def _keep(self, state: State) -> Labels:
        labels = state.labels.copy()
        self._state = state
        return labels

    def _start(self, frame: Any) -> State:
        picture = self._checked(frame, 0)
        with Team(self._threads) as team:
            given = self._given(picture, self._objects, self._points, team)
            labels = self._hierarchy(picture, team).cut() if given is None else given
            sizes = np.unique(labels[labels > 0], return_counts=True)[1]
            smallest = np.inf if given is None or len(sizes) == 0 else np.quantile(sizes, 0.1)
            slicer = Slicer(picture, float(smallest), self._salt)
            window = SlidingWindow(slicer, slicer.intensities(picture), labels, given is None, team)
        return State(window, picture, labels)

    def _prepare(self, state: State, frame: Any, threads: int, ahead: int = 1) -> Prepared:
        """Slice the frame that comes `ahead` frames after `state`. This changes nothing."""
        number, slicer = state.window.frame + ahead, state.window.slicer
        picture = self._checked(frame, number)
        if _kind(picture) != _kind(state.picture):
            raise ValueError(
                f"frame {number} has {_kind(picture)}, but those before it have "
                f"{_kind(state.picture)}; frames must not change in size or type"
            )
        intensities = slicer.intensities(picture)
        with Team(threads) as team:
            return Prepared(picture, slicer.make(intensities, team), intensities)

    def _checked(self, frame: Any, number: int) -> Picture:
        try:
            picture, _ = placed_picture(frame, None, self._spacing, self._request, number > 0)
            return _unmasked(picture)
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"frame {number}: {error}") from error

    def _hierarchy(self, picture: Picture, team: Team) -> Hierarchy:
        return build_hierarchy(picture, None, self._options, team, lambda _: None)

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
            return prompts.objects_at(points, self._hierarchy(picture, team), picture.grid)
        objects = fitted(objects, shape)
        if objects is not None and objects.shape != shape:
            raise ValueError(f"objects has shape {objects.shape}, but frames have shape {shape}")
        return objects


def advanced(state: State, prepared: Prepared, threads: int) -> State:
    """Return the track one frame on."""
    window = state.window.copy()
    with Team(threads) as team:
        labels = window.advance(prepared.now, prepared.intensities, team)
    return State(window, prepared.picture, labels)


def _kind(picture: Picture) -> str:
    values = "floats" if picture.pixels.dtype.kind == "f" else picture.pixels.dtype.name
    return f"shape {picture.grid.shape} and {picture.pixels.shape[3]} channel(s) of {values}"


def _checked_prompt(
    objects: Objects, points: Points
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
    return Picture(pixels, Grid(grid.shape, grid.spacing))
