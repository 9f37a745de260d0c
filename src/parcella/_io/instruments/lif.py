"""Describe a Leica LIF file, with liffile."""

from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.extras import require
from ..axis_names import with_steps
from ..decoded import check_room, unlogged
from ..placement import Placement
from ..request import Request
from ..stack import (
    CHANNEL,
    FIELD,
    Axis,
    Picks,
    Series,
    Stack,
    picked,
    plane_by_plane,
    series_of,
)

_KINDS = {**{kind: kind for kind in "TZYXCS"}, "\u03bb": CHANNEL, "\u039b": CHANNEL}  # wavelengths
_MICRONS = 1e6


def open_lif(path: Path, request: Request, opened: ExitStack) -> list[Series]:
    """Describe each image, and each tile of a mosaic, as a series."""
    liffile = require("liffile", "lif", "read LIF")
    with unlogged("liffile"):
        file = opened.enter_context(liffile.LifFile(path))
        images = [image for image in file.images if not image.is_flim and image.ndim > 1]
        return [series for image in images for series in series_of(image.path, _stack(image, path))]


def _stack(image: Any, path: Path) -> Stack:
    names, n_outer = list(image.sizes), image.ndim - len(image.frames.frame_dims)
    # A scan may run through y slowest, and through z within a frame.
    order = sorted(range(len(names)), key=lambda k: "ZYX".find(names[k]))
    steps = {
        name: abs(float(along[1] - along[0])) * (1 if name == "T" else _MICRONS)
        for name, along in image.coords.items()
        if name in "TZYX" and len(along) > 1
    }
    dyes = {"C": tuple(map(str, image.coords.get("C", ())))}  # from liffile 2026.4.11
    axes = [
        Axis(_KINDS.get(name, FIELD), image.sizes[name], names=dyes.get(name, ()))
        for name in (names[k] for k in order)
    ]

    def read_frame(picks: Picks, index: tuple[int, ...]) -> np.ndarray:
        return picked(image.frame(**dict(zip(names, index, strict=False))), picks)

    def read(picks: Picks) -> np.ndarray:
        block = image.memory_block
        if block.size < image.nbytes or block.offset + block.size > path.stat().st_size:
            raise ValueError(f"it is truncated, or {image.name} was stopped early")
        own = [picks[order.index(k)] for k in range(len(names))]
        check_room(int(np.prod(image.frames.frame_shape)) * image.dtype.itemsize)
        return plane_by_plane(own[:n_outer], partial(read_frame, own[n_outer:])).transpose(order)

    every = with_steps(axes, [steps.get(names[k]) for k in order])
    return Stack(every, image.dtype, read, Placement(None, "micron"))
