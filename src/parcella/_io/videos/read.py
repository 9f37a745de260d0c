"""Read a video from any supported file, or from the files of its frames."""

import os
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.memory import no_room_for
from ..placement import Placement
from ..read import checked_source
from ..reading import plan_reading
from ..request import Channels, Request, SeriesKey
from ..sources import Source, blaming
from ..stack import TIME, picture_stack
from ..volumes.array import as_image
from .footage import Clip, Footage, Frames
from .still import open_clip


class Video:
    """Frames that are decoded as they are asked for. `read_video` makes it.

    Each loop starts again from the first frame.

    Attributes
    ----------
    n_frames : int or None
        The number of frames, if the file states it.
    fps : float or None
        Frames per second, if the file states it.
    """

    _is_result = True  # its constructor is not public

    def __init__(self, source: Source, request: Request) -> None:
        self._name, self._request = source.name, request._replace(purpose="video")
        self._footage = _open_footage(source, self._request)
        self.n_frames, self.fps = self._footage.n_frames, self._footage.fps
        self._path = Path(source.name).absolute()
        self._placement = Placement()  # known once the first frame has been read

    def __iter__(self) -> Iterator[np.ndarray]:
        with closing(_checked_frames(self._name, self._footage)) as frames:
            for frame in frames:
                self._placement = frame.placement
                yield as_image(frame)

    def __reduce__(self) -> tuple[Any, ...]:
        part = {key: getattr(self._request, key) for key in ("channel", "series", "level")}
        return partial(read_video, **part), (self._path,)

    def __repr__(self) -> str:
        return f"<Video {self._name!r}, n_frames={self.n_frames}, fps={self.fps}>"


def read_video(
    path: str | os.PathLike[str],
    *,
    channel: Channels = None,
    series: SeriesKey = None,
    level: int | None = None,
) -> Video:
    """Open a video or a time-lapse, to be read one frame at a time.

    Parameters
    ----------
    path : str or path-like
        A local MP4, MOV, AVI, MKV or WebM file, an animated GIF, PNG or WebP, or a time-lapse in
        any format that `read_volume` opens. Or a folder of frames, or a pattern such as
        ``"frames/*.png"``: these are taken in natural order, with ``2.png`` before ``10.png``.
    channel, series, level
        The part to read, as in `read_image`.

    Returns
    -------
    Video
        Upright frames shaped ``([plane,] row, column[, channel])``, as from `read_image`. It can
        be looped over many times.

    Raises
    ------
    OSError
        If the file cannot be opened; `FileNotFoundError` if it does not exist.
    ValueError
        If it is not a video or is empty. Damage, or a change of size, is raised by the loop once it
        has given the frames before, and the message says where it stopped.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> video = pc.read_video(f"{skimage.data.__path__[0]}/no_time_for_that_tiny.gif")
    >>> video.n_frames, next(iter(video)).shape
    (24, (25, 14, 3))
    """
    return Video(checked_source(path), Request.checked(channel, None, series, level))


def _open_footage(source: Source, request: Request) -> Footage:
    with blaming(source.name):
        clip = source.path and open_clip(source.path)
        footage = clip and _clip_footage(clip, request)
    footage = footage or _stack_footage(source, request)
    if footage.n_frames == 0:
        raise _empty(source.name)
    return footage


def _clip_footage(clip: Clip, request: Request) -> Footage:
    if request.series or request.level:
        raise ValueError("a movie has only series 0 and level 0")

    def frames() -> Frames:
        with closing(clip.pictures()) as pictures:
            for picture in pictures:
                yield plan_reading(picture_stack(picture), request).read()

    return Footage(frames, *clip[1:])


def _stack_footage(source: Source, request: Request) -> Footage:
    def frames() -> Frames:
        with source.reading(request, quiet=True) as reading:
            yield from map(reading.read, range(n_frames))
            if reading.stack.damage:
                raise ValueError(reading.stack.damage)

    with source.reading(request) as reading:
        stack, time = reading.stack, reading.time
    n_frames = 1 if time is None else stack.axes[time].length
    interval = stack.axes[time].step if time is not None and stack.axes[time].kind == TIME else None
    return Footage(frames, None if stack.damage else n_frames, stack.fps, n_frames, interval)


def _checked_frames(name: str, footage: Footage) -> Frames:
    """Yield frames of one size and type, or raise an error that says where they stopped."""
    count, first = 0, None
    try:
        with closing(footage.frames()) as frames:
            for frame in frames:
                kind = f"shape {frame.picture.pixels.shape} and type {frame.picture.pixels.dtype}"
                if kind != (first := first or kind):
                    raise ValueError(
                        f"it has {kind}, but the frames before it have {first}; "
                        "frames must not change in size or type"
                    )
                yield frame
                count += 1
    except (ImportError, UserWarning):
        raise
    except MemoryError as error:
        raise no_room_for(f"frame {count} of {name}", error) from None
    except Exception as error:  # Decoders raise many kinds on damaged data.
        total = f" of {footage.n_frames}" if count < (footage.n_frames or 0) else ""
        reason = str(error) or "it is damaged"
        raise ValueError(f"reading {name} stopped at frame {count}{total}: {reason}") from error
    if count == 0:
        raise _empty(name)


def _empty(name: str) -> ValueError:
    return ValueError(f"the video {name} is empty: it has no frames")
