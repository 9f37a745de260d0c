"""`Tracker`: it checks each frame and correction, and hands them to a way of following."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.checks import salt_from, thread_count, whole_number
from .._base.team import Team
from .._base.types import Labels
from .._base.warn import warn
from .._graph.grid import Grid
from .._image.picture import ChannelAxis, Picture
from .._image.regions.scales import Options
from .._io.inputs import Spacing, placed_picture
from .._io.request import Request
from .crowd import Crowd
from .frames import check_kind, kind_of, naming_frame
from .picking import Picker
from .prompts import Prompt
from .watch import Watch
from .window import SlidingWindow, id_after

Objects = ArrayLike | os.PathLike[str] | None
Points = Sequence[Any] | Mapping[int, Any] | NDArray[Any] | None


class Prepared(NamedTuple):
    """A frame that is ready to be linked."""

    picture: Picture
    number: int
    sliced: Any  # what the follower made of it


class State(NamedTuple):
    """A track at its latest frame. It is replaced whole, so a step that fails leaves no trace."""

    follower: SlidingWindow | Crowd
    picture: Picture
    number: int
    labels: Labels
    watch: Watch
    boxed: tuple[Prompt, Options] | None = None  # until a second frame has shown what moves


class Tracker:
    """Follows objects one frame at a time, with the prompts and settings of `track`.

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
        boxes: Points = None,
        exclude: Points = None,
        spacing: Spacing = None,
        channel_axis: ChannelAxis = "auto",
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        self._prompt = Prompt.checked(objects, points, boxes, exclude)
        self._spacing, self._request = spacing, Request.checked(channel_axis=channel_axis)
        self._salt, self._threads = salt_from(seed), thread_count(threads)
        self._options = Options.checked(seed=seed)
        self._state: State | None = None

    @property
    def absent(self) -> tuple[int, ...]:
        """The ids that are remembered, but hidden or out of view in the latest frame."""
        if self._state is None:
            return ()
        return tuple(np.setdiff1d(self._state.follower.ids, self._state.labels).tolist())

    def update(self, frame: Any) -> NDArray[np.int32]:
        """Take the next frame, and return the id of each pixel, with 0 for no object.

        A frame is an array, a Pillow image or a path, as for `segment`.
        """
        if self._state is None:
            return self._keep(self._start(frame, 0))
        prepared = self._prepare(self._state, frame, self._state.number + 1, self._threads)
        return self._keep(advanced(self._state, prepared, self._threads))

    def correct(
        self,
        objects: Objects = None,
        *,
        points: Points = None,
        boxes: Points = None,
        exclude: Points = None,
    ) -> NDArray[np.int32]:
        """Correct or add objects in the latest frame, and return that frame's labels again.

        Parameters
        ----------
        objects : array or path, optional
            Each id in it is now exactly there, whether it was tracked before or not. Zero leaves
            other objects as they are.
        points, boxes, exclude : optional
            Instead, as in `track`. A list adds objects with the next free ids; a dict places the
            objects that it names, whether they were tracked before or not.
        """
        prompt, state = Prompt.checked(objects, points, boxes, exclude), self._latest("correct")
        if prompt is None:
            raise ValueError("give objects, points or boxes to correct")
        last_id = state.follower.last_id
        with Team(self._threads) as team:
            picker = Picker(state.picture, self._options, team)
            given = picker.objects(prompt.within(state.labels.shape))
            if not prompt.has_own_ids:
                id_after(last_id, int(given.max()))
                given[given > 0] += last_id
            renewed = np.unique(given[given > 0])
            given_up = np.isin(state.labels, renewed) & (given == 0)
            labels = np.where(given > 0, given, state.labels)
            if given_up.any():
                # Where every region is followed, what an object gives up becomes a new region.
                spare = id_after(max(last_id, int(given.max()))) if state.follower.follow_all else 0
                labels[given_up] = spare
            boxed = [key + last_id * (not prompt.has_own_ids) for key in prompt.boxes]
            return self._restart(state, state.follower.copy(), labels, renewed, team, boxed)

    def remove(self, ids: int | Iterable[int]) -> NDArray[np.int32]:
        """Stop following these objects, and return the latest frame's labels without them.

        Their ids are not given out again. Where every region is followed, none can be removed.
        """
        state = self._latest("remove from")
        gone = np.array(
            [whole_number("an id", key) for key in (ids if isinstance(ids, Iterable) else [ids])],
            int,
        )
        if state.follower.follow_all:
            raise ValueError(
                "every region is followed, so there is no background to remove one into"
            )
        if len(unknown := np.setdiff1d(gone, state.follower.ids)):
            raise ValueError(f"there is no object {unknown[0]}")
        follower = state.follower.copy()
        follower.remove(gone)
        with Team(self._threads) as team:
            return self._restart(
                state, follower, state.labels * ~np.isin(state.labels, gone), gone, team
            )

    def _latest(self, purpose: str) -> State:
        if self._state is None:
            raise ValueError(f"there is no frame to {purpose} yet: call update first")
        return self._state

    def _restart(
        self,
        state: State,
        follower: SlidingWindow | Crowd,
        labels: Labels,
        renewed: np.ndarray,
        team: Team,
        boxed: Sequence[int] = (),
    ) -> Labels:
        if isinstance(follower, Crowd) and not follower.suits(
            state.picture, labels * np.isin(labels, renewed), team
        ):
            follower = SlidingWindow(state.picture, labels, False, self._salt, team)
            follower.last_id = max(follower.last_id, state.follower.last_id)
        else:
            follower.restart(state.picture, labels, renewed, team)
        if isinstance(follower, SlidingWindow):
            follower.memory.doubt(list(boxed))
        watch = state.watch if follower.follow_all else state.watch.given(labels, renewed)
        return self._keep(state._replace(follower=follower, labels=labels, watch=watch, boxed=None))

    def _keep(self, state: State) -> Labels:
        labels = state.labels.copy()
        self._state = state
        return labels

    def _start(self, frame: Any, number: int) -> State:
        picture, watch = self._checked(frame, number, quiet=False), Watch({})
        with Team(self._threads) as team:
            picker, crowd = Picker(picture, self._options, team), None
            if (prompt := self._prompt and self._prompt.within(picture.grid.shape)) is None:
                labels = picker.tree.cut()
            else:
                labels = picker.objects(prompt)
                crowd, watch = (
                    Crowd.suiting(picture, labels, team),
                    watch.given(labels, np.unique(labels)),
                )
            follower = crowd or SlidingWindow(
                picture, labels, self._prompt is None, self._salt, team
            )
        boxed = (prompt, self._options) if prompt and prompt.boxes and not crowd else None
        return State(follower, picture, number, labels, watch, boxed)

    def _prepare(self, state: State, frame: Any, number: int, threads: int) -> Prepared:
        """Make ready a frame that comes some time after `state`. This changes nothing."""
        picture = self._checked(frame, number, quiet=True)
        check_kind(picture, kind_of(state.picture), number)
        with Team(threads) as team:
            return Prepared(picture, number, state.follower.prepare(picture, team))

    def _checked(self, frame: Any, number: int, quiet: bool) -> Picture:
        with naming_frame(number):
            return _unmasked(placed_picture(frame, None, self._spacing, self._request, quiet)[0])


def advanced(state: State, prepared: Prepared, threads: int) -> State:
    """Return the track one frame on."""
    follower, watch = state.follower.copy(), state.watch
    with Team(threads) as team:
        if state.boxed and isinstance(follower, SlidingWindow) and prepared.sliced:
            prompt, options = state.boxed
            first = Picker(state.picture, options, team).objects(prompt, prepared.picture)
            follower.restart(state.picture, first, None, team)
            follower.memory.doubt(list(prompt.boxes))
            watch = watch.given(first, follower.ids)
        labels = follower.advance(prepared.sliced, team)
    watch, news = watch.after(labels, prepared.number)
    for sentence in news:
        warn(sentence)
    return State(follower, prepared.picture, prepared.number, labels, watch)


def _unmasked(picture: Picture) -> Picture:
    """Return a copy, as callers reuse buffers, with masked pixels as dark as the darkest."""
    pixels, grid = picture.pixels.copy(), picture.grid
    if grid.mask is not None:
        kept = grid.mask.reshape(grid.shape3)
        pixels[~kept] = pixels[kept].min() if kept.any() else 0
    return Picture(pixels, Grid(grid.shape, grid.spacing))
