"""One frame of a movie or an animation, as an image."""

import itertools
from contextlib import ExitStack, closing
from pathlib import Path

from .. import formats
from ..request import Request
from ..stack import TIME, Axis, Series, picture_stack, series_of
from .footage import Clip


def open_clip(path: Path) -> Clip | None:
    """Return None unless the file is a movie or an animation."""
    kind = formats.format_of(path)
    if kind is formats.MOVIE:
        from .movies import open_movie

        return open_movie(path)
    if kind in (formats.GIF, formats.PNG, formats.WEBP):
        from .animations import open_animation

        return open_animation(path)
    return None


def open_movie_frame(path: Path, request: Request, _: ExitStack) -> list[Series]:
    if request.time is None:
        raise ValueError("it is a video; open it with read_video, or choose a frame with time=")
    return open_animation_frame(path, request) or []


def open_animation_frame(path: Path, request: Request) -> list[Series] | None:
    """Play up to the chosen frame, and describe a video of which only that can be read."""
    if request.time is None or (clip := open_clip(path)) is None:
        return None
    with closing(clip.pictures()) as pictures:
        picture = next(itertools.islice(pictures, request.time, None), None)
    if picture is None:
        raise ValueError(f"it has no time {request.time}: it ends before that frame")
    frame = picture_stack(picture)
    axes = (Axis(TIME, request.time + 1), *frame.axes)
    return series_of("", frame._replace(axes=axes, read=lambda picks: frame.read(picks[1:])[None]))
