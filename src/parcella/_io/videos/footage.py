"""The forms in which videos are read."""

from collections.abc import Callable, Generator
from typing import NamedTuple

from ..decoded import LoadedPicture
from ..reading import Scan

Pictures = Generator[LoadedPicture, None, None]
Frames = Generator[Scan, None, None]


class Clip(NamedTuple):
    """A movie or an animation, which plays only in order: its header, and a way to start it."""

    pictures: Callable[[], Pictures]
    n_frames: int | None
    fps: float | None
    likely_frames: int | None = None  # from the duration, good enough for a progress bar


class Footage(NamedTuple):
    """Any video's header, and a function that starts reading it."""

    frames: Callable[[], Frames]
    n_frames: int | None
    fps: float | None  # as it plays
    likely_frames: int | None = None
    interval: float | None = None  # seconds between frames, as they were taken
