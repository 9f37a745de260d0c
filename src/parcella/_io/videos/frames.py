"""Whatever a user gives as a video, as frames."""

import os
from collections.abc import Iterable, Sized
from typing import Any

from ..inputs import scan_of
from ..request import Request
from ..sources import source_of
from ..volumes.array import as_image
from .read import Video


def frames_of(video: Any, request: Request) -> tuple[Iterable[Any], int | None]:
    """Return the frames, and their number if it is known.

    `channel_axis` counts a frame's axes, and is left to the caller unless a channel is chosen.
    """
    is_path = isinstance(video, str | os.PathLike)
    shape = tuple(getattr(video, "shape", ()))
    source = source_of(video) if is_path or len(shape) > 2 else None
    if source and (is_path or request.channel_axis == "auto"):
        is_plain = request.channel_axis == "auto"
        own = request if is_plain else request._replace(channel=None, channel_axis="auto")
        video, request = Video(source, own), request._replace(series=None, level=None)
        request = request._replace(channel=None) if is_plain else request
    total = len(video) if isinstance(video, Sized) else getattr(video, "n_frames", None)
    if hasattr(video, "__array__") and shape:
        if len(shape) > 1 and shape[2:] in ((), (3,), (4,)):
            raise ValueError(f"an array of shape {shape} is one image; give a list of frames")
        if not isinstance(video, Iterable):  # as a Zarr array is not
            video, total = map(video.__getitem__, range(shape[0])), shape[0]
    if not isinstance(video, Iterable):
        raise TypeError(
            f"video must be a path or an iterable of frames, not {type(video).__name__}"
        )
    if not request.chooses:
        return video, total
    scans = (scan_of(frame, request) for frame in video)
    return (as_image(scan) for scan in scans if scan), total
