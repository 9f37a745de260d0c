"""The work of `parcella info`."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from .._io.placement import Placement
from .._io.reading import Reading, chosen_stack, plan_reading
from .._io.request import Request
from .._io.sources import Source, blaming, path_source
from .._io.stack import CHANNELS, FIELD, TIME, Axis, Series, picture_stack
from .._io.videos.footage import Clip
from .._io.videos.still import open_clip
from .advice import with_flags
from .picture_flags import part_of
from .report import tell

_WORDS = {TIME: "time", "Z": "plane", "Y": "row", "X": "column"} | dict.fromkeys(
    CHANNELS, "channel"
)
_MOST_SERIES = 40


def describe_file(path: Path, args: argparse.Namespace) -> None:
    """Print what a file holds, and what the other commands would make of it with these flags."""
    source, request = path_source(str(path)), Request.checked(**part_of(args))
    with blaming(source.name):
        clip = source.path and open_clip(source.path)
        lines = list(_of_clip(clip) if clip else _of_stacks(source, request))
    tell(path, source.format.name, *(f"  {line}" for line in lines))


def _of_clip(clip: Clip) -> Iterator[str]:
    with closing(clip.pictures()) as pictures:
        frame = picture_stack(next(pictures))
    about = f"about {clip.likely_frames:,}" if clip.likely_frames else "an unknown number of"
    count = f"{clip.n_frames:,}" if clip.n_frames else about
    rate = f", {clip.fps:.4g} a second" if clip.fps else ""
    yield f"holds: {count} frames{rate}, each {_shape(frame.axes)} of {frame.dtype}"
    yield "segment and objects: need --time, to choose a frame"
    yield "track: reads every frame"


def _of_stacks(source: Source, request: Request) -> Iterator[str]:
    with ExitStack() as opened:
        series = source.open(request._replace(time=None), opened)
        if request.series is not None or len(series) < 2:
            chosen_stack(series, request)  # refuses one that is not there
        for number, one in enumerate(series):
            is_chosen = request.series in (number, one.name)
            if is_chosen or (request.series is None and number < _MOST_SERIES):
                title = f"series {number} {one.name}".strip() if len(series) > 1 else "holds"
                yield from _of_series(title, one)
        if request.series is None and len(series) > _MOST_SERIES:
            yield f"and {len(series) - _MOST_SERIES:,} more series"
    yield from _outcome("segment and objects", source, request)
    yield from _outcome("track", source, request._replace(purpose="video", time=None))


def _of_series(title: str, series: Series) -> Iterator[str]:
    try:
        finest, *coarser = series.levels()
    except ValueError as error:
        yield f"{title}: cannot be read: {error}"
        return
    yield f"{title}: {_shape(finest.axes)} of {np.dtype(finest.dtype).name}"
    yield from (f"  {line}" for line in _details(finest.axes, finest.placement))
    for number, level in enumerate(coarser, 1):
        yield f"  level {number}: {_shape(level.axes)}"


def _details(axes: Sequence[Axis], placement: Placement) -> Iterator[str]:
    for axis in axes:
        if axis.names:
            yield "channels: " + ", ".join(f"{k} {name}" for k, name in enumerate(axis.names))
        if axis.kind in CHANNELS and axis.usual:
            (alpha,) = set(range(axis.length)) - set(axis.usual)
            yield f"channel {alpha} is alpha, and is left out unless it is chosen"
        if axis.kind == TIME and axis.step and axis.length > 1:
            yield f"time step: {axis.step:.6g} s"
    steps = [f"{_word(a)} {a.step:.6g}" for a in axes if a.step and a.kind != TIME and a.length > 1]
    yield (
        f"spacing: {', '.join(steps)} {placement.unit or ''}".strip() if steps else "spacing: none"
    )
    if (georeference := placement.georeference) is not None:
        system = f"EPSG:{georeference.epsg}" if georeference.epsg else "its own coordinate system"
        matrix = georeference.transform
        corner = (
            "" if matrix is None else ", first corner at {:.10g}, {:.10g}".format(*matrix[:, 2])
        )
        yield f"map: {system}{corner}"


def _outcome(title: str, source: Source, request: Request) -> Iterator[str]:
    try:
        with ExitStack() as opened:
            reading = plan_reading(chosen_stack(source.open(request, opened), request), request)
    except ValueError as error:
        yield f"{title}: refused: {with_flags(str(error))}"
        return
    yield f"{title}: {_result(reading, request)}"
    yield from (f"  warning: it {with_flags(doubt)}" for doubt in reading.doubts)


def _result(reading: Reading, request: Request) -> str:
    kind = "2D image" if len(reading.space) == 2 else "volume"
    shape = " × ".join(str(axis.length) for axis in reading.axes[: len(reading.space)])
    n_channels = reading.axes[-1].length if reading.channels else 1
    frame = f"a {kind} of {shape} with {n_channels} channel{'s' * (n_channels > 1)}"
    if request.purpose != "video":
        return frame
    count = 1 if reading.time is None else reading.stack.axes[reading.time].length
    return f"{count:,} frames, each {frame}" if count > 1 else f"1 frame, {frame}"


def _shape(axes: Sequence[Axis]) -> str:
    shown = (axis for axis in axes if axis.kind != FIELD and (axis.length > 1 or axis.stays))
    return " × ".join(f"{_word(axis)} {axis.length}" for axis in shown)


def _word(axis: Axis) -> str:
    return _WORDS.get(axis.kind, "unnamed")
