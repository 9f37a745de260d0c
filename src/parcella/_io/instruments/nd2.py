"""Describe a Nikon ND2 file, with nd2."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.extras import require
from ..axis_names import with_steps
from ..placement import Placement
from ..request import Request
from ..stack import (
    CHANNEL,
    FIELD,
    TIME,
    Axis,
    Picks,
    Series,
    Stack,
    picked,
    plane_by_plane,
    series_of,
)

_WITHIN_FRAME = "CYXS"


def open_nd2(path: Path, request: Request, opened: ExitStack) -> list[Series]:
    """Describe each position of the stage as a series."""
    nd2 = require("nd2", "nd2", "read ND2")
    try:
        file = opened.enter_context(nd2.ND2File(path))
        sizes = file.sizes
    except ValueError as error:  # It quotes the bytes where its index should be, at the file's end.
        raise ValueError("it is truncated or damaged") from error
    loops = {name: n for name, n in sizes.items() if name not in _WITHIN_FRAME}
    within = {name: sizes.get(name, 1) for name in _WITHIN_FRAME}
    channels = getattr(file.metadata, "channels", None) or []
    names = tuple(channel.channel.name for channel in channels)
    axes = [Axis(name if name in "TZ" else FIELD, n) for name, n in loops.items()]
    axes += [Axis(name, n, names=names * (name == CHANNEL)) for name, n in within.items()]
    is_calibrated = channels and all(channels[0].volume.axesCalibrated[:2])
    steps = dict(zip("XYZ", file.voxel_size(), strict=True)) if is_calibrated else {}
    periods = (getattr(loop.parameters, "periodMs", 0) for loop in file.experiment)
    steps[TIME] = max(periods, default=0) / 1000

    def read_frame(picks: Picks, index: tuple[int, ...]) -> np.ndarray:
        number = int(np.ravel_multi_index(index, tuple(loops.values()))) if loops else 0
        _check_taken(file, path, number)
        # The frame is a view of the mapped file.
        return np.array(picked(file.read_frame(number).reshape(*within.values()), picks))

    def read(picks: Picks) -> np.ndarray:
        return plane_by_plane(picks[: len(loops)], partial(read_frame, picks[len(loops) :]))

    every = with_steps(axes, [steps.get(axis.kind) for axis in axes])
    return series_of("", Stack(every, file.dtype, read, Placement(None, "micron")))


def _check_taken(file: Any, path: Path, number: int) -> None:
    """nd2 gives zeros for the frames of an experiment that was stopped early, or was cut off."""
    attributes = file.attributes
    offsets = getattr(file._rdr, "_frame_offsets", None)  # It has no public way to ask.
    is_listed = number < attributes.sequenceCount if offsets is None else number in offsets
    if is_listed and offsets is not None and attributes.compressionType != "lossless":
        end = offsets[number] + attributes.heightPx * (attributes.widthBytes or 0)
        is_listed = end <= path.stat().st_size
    if not is_listed:
        raise ValueError(f"its frame {number} is missing: it was stopped early, or is truncated")
