"""Read MP4, MOV, AVI, MKV and WebM files with PyAV."""

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import av
import numpy as np

from ..containers import container_format, mov_boxes, sound_length
from ..decoded import TURNS, assemble
from .footage import Clip, Pictures

_BROKEN = "the file is truncated or damaged"
# Before version 19, which dropped the keyword, PyAV refused a title that is not UTF-8.
_ANY_METADATA: dict[str, Any] = (
    {"metadata_errors": "ignore"} if int(av.__version__.split(".")[0]) < 19 else {}
)


def open_movie(path: Path) -> Clip:
    """Read the header, and the index if the header does not tell."""
    with path.open("rb") as file:
        container = container_format(file.read(12)) or ""
    with _video_stream(path, container) as stream:
        n_frames, rate = stream.frames or None, stream.average_rate or stream.guessed_rate
        seconds = (stream.container.duration or 0) / av.time_base
        if container == "mov" and len(stream.index_entries) and not _has_fragments(path):
            # A trimmed clip keeps frames that are decoded but never shown.
            n_frames = sum(not entry.is_discard for entry in stream.index_entries)
        elif container != "avi":
            # Matroska states only a nominal rate, and a fragmented MP4 only its first fragments.
            count, rate = _counted(stream, rate)
            n_frames = count if container == "mov" else None
    fps = float(rate) if rate else None
    likely = round(seconds * (fps or 0)) or None
    return Clip(lambda: _frames(path, container), n_frames, fps, likely)


def _has_fragments(path: Path) -> bool:
    with path.open("rb") as file:
        return any(kind == b"moof" for kind, _ in mov_boxes(file))


def _counted(stream: Any, nominal: Any) -> tuple[int | None, Any]:
    """Return the number of frames and their mean rate, from the packets without decoding them."""
    count, first, last = 0, math.inf, -math.inf
    try:
        for packet in stream.container.demux(stream):
            if packet.size and packet.pts is not None and not packet.is_discard:
                count, first, last = count + 1, min(first, packet.pts), max(last, packet.pts)
    except av.FFmpegError:  # Reading the frames says where it breaks off.
        return None, nominal
    if not last > first:
        return count, nominal
    rate, tick = (count - 1) / ((last - first) * stream.time_base), 1.5 / (last - first)
    # Times are rounded to ticks, so the nominal rate is the more exact where they agree.
    return count, nominal if nominal and math.isclose(rate, nominal, rel_tol=tick) else rate


@contextmanager
def _video_stream(path: Path, container: str) -> Iterator[Any]:
    # With an open file, a named format and no protocols, FFmpeg follows no URL or playlist.
    closed = {"protocol_whitelist": "none"}
    try:
        with (
            path.open("rb") as file,
            av.open(file, "r", container, container_options=closed, **_ANY_METADATA) as f,
        ):
            cover = av.stream.Disposition.attached_pic
            streams = [stream for stream in f.streams.video if not stream.disposition & cover]
            if not streams:
                raise ValueError("it is empty: it has no video track")
            if streams[0].codec_context is None:
                raise ValueError("PyAV has no decoder for its codec")
            yield streams[0]
    except av.FFmpegError as error:
        raise ValueError(f"{_BROKEN} ({error.strerror})") from error


def _frames(path: Path, container: str) -> Pictures:
    with path.open("rb") as file:
        limit = sound_length(file, container)
    layout, orientation = "", 1
    with _video_stream(path, container) as stream:
        for packet in stream.container.demux(stream):
            # The last, empty packet drains the decoder. After a break that would give frames
            # whose predecessors are lost, under the wrong numbers.
            is_past = limit is not None and (not packet.size or (packet.pos or 0) >= limit)
            if packet.is_corrupt or is_past:
                raise ValueError(_BROKEN)
            if not packet.size and packet.dts is not None:  # A frame dropped in recording.
                continue
            for frame in packet.decode():
                if frame.is_corrupt:
                    raise ValueError(_BROKEN)
                if not layout:
                    layout, orientation = _layout(frame.format), _orientation(frame)
                yield assemble(np.atleast_3d(frame.to_ndarray(format=layout)), None, orientation)


def _layout(stored: av.VideoFormat) -> str:
    if not stored.name.startswith("gray"):
        return "rgb24"
    return "gray" if stored.components[0].bits <= 8 else "gray16le"


def _orientation(frame: Any) -> int:
    """Return the EXIF orientation that is nearest to the frame's display matrix."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return 1
    a, b, _, c, d = struct.unpack_from("=5i", bytes(matrix))
    swap = abs(b) > abs(a)
    rows, columns = (b, c) if swap else (d, a)
    turn = (swap, -1 if rows < 0 else 1, -1 if columns < 0 else 1)
    return next((code for code, known in TURNS.items() if known == turn), 1)
