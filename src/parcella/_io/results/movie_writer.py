"""Write a video one frame at a time."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path
from typing import Any

import av
import numpy as np
from av.video.reformatter import Colorspace

from ..._base.output import whole_file
from ..suffixes import MOVIE_SUFFIXES, checked_suffix

_H264 = ("libx264", {"crf": "18", "preset": "veryfast"})
_VP9 = ("libvpx-vp9", {"crf": "24", "b": "0", "deadline": "realtime", "cpu-used": "6"})
_MPEG4 = ("mpeg4", {"qmin": "2", "qmax": "3"})  # Every build of FFmpeg has it.
_SMPTE_170M = 6  # FFmpeg's tag for the BT.601 matrix
_LONGEST_SIDE = {_H264[0]: 16_384, _VP9[0]: 16_384, _MPEG4[0]: 8_190}
_FINEST_TICK = 65_535  # MPEG-4 counts time in at most so many parts of a second


def _rate(fps: float) -> Fraction:
    rate = Fraction(fps).limit_denominator(1001)
    return (
        rate if rate.numerator <= _FINEST_TICK else 1 / (1 / rate).limit_denominator(_FINEST_TICK)
    )


@contextmanager
def movie_writer(path: Path, fps: float, threads: int) -> Iterator[Callable[[np.ndarray], None]]:
    """Yield a function that adds an 8-bit RGB frame. The file appears if the block succeeds."""
    suffix = checked_suffix(path, MOVIE_SUFFIXES)
    codec, options = {".webm": _VP9, ".avi": _MPEG4}.get(suffix, _H264)
    if codec == _H264[0] and codec not in av.codecs_available:
        codec, options = _MPEG4
    try:
        with whole_file(path) as draft, av.open(str(draft), "w") as movie:
            stream: Any = movie.add_stream(codec, _rate(fps), options)
            encoder = stream.codec_context
            encoder.pix_fmt, encoder.thread_count = "yuv420p", threads
            # Players guess another matrix for large frames unless they are told.
            encoder.colorspace = _SMPTE_170M

            def add(colors: np.ndarray) -> None:
                # The layout that every player accepts has colour for blocks of 2 × 2 pixels.
                margins = [(0, colors.shape[0] % 2), (0, colors.shape[1] % 2), (0, 0)]
                frame = av.VideoFrame.from_ndarray(np.pad(colors, margins, "edge"), "rgb24")
                if not encoder.is_open:
                    if max(colors.shape) > (longest := _LONGEST_SIDE[codec]):
                        raise ValueError(
                            f"cannot write {path.name}: a side may have {longest:,} pixels"
                        )
                    encoder.width, encoder.height = frame.width, frame.height
                frame = frame.reformat(format="yuv420p", dst_colorspace=Colorspace.ITU601)
                movie.mux(stream.encode(frame))

            yield add
            movie.mux(stream.encode(None))
    except av.FFmpegError as error:
        raise OSError(f"cannot write {path}: {error.strerror}") from error
