"""Read an image from NumPy's own format."""

import io
import math
import os
from contextlib import ExitStack
from pathlib import Path
from typing import Literal, cast

import numpy as np

from ..._base.interrupt import open_in_steps
from ..._base.npy import read_header
from ..axis_names import may_be_channels_first, named_axes
from ..decoded import check_room
from ..placement import Placement
from ..request import Request
from ..stack import (
    CHANNEL,
    UNNAMED,
    Axis,
    Picks,
    Series,
    Stack,
    check_real,
    series_of,
    stored_reader,
)

_MOST_UNDOUBTED_CHANNELS = 16


def open_npy(path: Path, request: Request, opened: ExitStack) -> list[Series]:
    """Describe an array of numbers, never a pickle."""
    file = opened.enter_context(open_in_steps(path))
    shape, is_fortran, dtype = read_header(file)
    check_real(dtype)
    axes, doubts = named_axes(shape, (), request), []
    start, n_values = file.tell(), math.prod(shape)
    if n_values * dtype.itemsize > os.fstat(file.fileno()).st_size - start:
        raise ValueError(f"it is truncated: too short for an array of shape {shape}")
    is_told = request.channel_axis != "auto" or request.channel is not None
    is_open = request.purpose == "picture" and request.time is None and not request.stored
    if may_be_channels_first(shape) and is_open and not is_told:
        doubts.append(
            f"has shape {shape}, which is taken for a volume of {shape[0]} planes; "
            "say if they are channels with channel_axis="
        )
    # Beside an axis of length one, a long last axis is more likely columns.
    is_unnamed = [axis.kind for axis in axes] == [UNNAMED] * 4
    if is_unnamed and (1 not in shape or shape[3] <= _MOST_UNDOUBTED_CHANNELS):
        axes = tuple(
            Axis(k, n, stays=True) for k, n in zip([UNNAMED] * 3 + [CHANNEL], shape, strict=True)
        )
        if shape[3] > _MOST_UNDOUBTED_CHANNELS and not is_told:
            doubts.append(
                f"has shape {shape}, which is taken for a volume with {shape[3]} channels; if the "
                "first axis is time, choose one with time=, or open it with read_video"
            )
    order: Literal["C", "F"] = "F" if is_fortran else "C"

    def read(picks: Picks) -> np.ndarray:
        if list(picks) != list(map(range, shape)):
            return stored_reader(np.memmap(path, dtype, "r", start, shape, order))(picks)
        check_room(n_values * dtype.itemsize)
        stored = np.empty(n_values, dtype)
        # NumPy's own reader takes all at once, deaf to Ctrl-C.
        file.seek(start)
        if cast(io.BufferedReader, file).readinto(stored.view(np.uint8).data) < stored.nbytes:
            raise ValueError("it is truncated")
        return stored.reshape(shape, order=order)

    return series_of("", Stack(axes, dtype, read, Placement(has_order=False), doubts=tuple(doubts)))
