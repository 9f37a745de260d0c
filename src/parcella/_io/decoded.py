"""The forms that picture and video readers return, and the steps they share."""

from collections.abc import Callable, Generator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.memory import check_memory

ORIENTATION_TAG = 274

# EXIF orientation: (swap rows and columns, then step along rows, step along columns).
TURNS = {
    2: (False, 1, -1),
    3: (False, -1, -1),
    4: (False, -1, 1),
    5: (True, 1, 1),
    6: (True, 1, -1),
    7: (True, -1, -1),
    8: (True, -1, 1),
}


class LoadedPicture(NamedTuple):
    """Pixels without alpha, which of them to keep (None: all), and -1 if they have channels."""

    pixels: np.ndarray
    mask: np.ndarray | None
    channel_axis: int | None


Frames = Generator[LoadedPicture, None, None]


class Footage(NamedTuple):
    """A video's header, and a function that starts reading it."""

    frames: Callable[[], Frames]
    n_frames: int | None
    fps: float | None
    files: Sequence[Path] = ()  # if each frame has its own
    likely_frames: int | None = None  # from the duration, good enough for a progress bar


def assemble(
    samples: np.ndarray, mask: np.ndarray | None = None, orientation: object = 1
) -> LoadedPicture:
    """Make an upright picture of `samples`, laid out (..., row, column, channel)."""
    if samples.size == 0:
        raise ValueError("it has no pixels")
    if mask is not None:
        mask = None if mask.all() else _upright(mask[..., None], orientation)[..., 0]
    samples = _upright(samples, orientation)
    if samples.shape[-1] == 1:
        return LoadedPicture(samples[..., 0], mask, None)
    return LoadedPicture(samples, mask, -1)


def _upright(samples: np.ndarray, orientation: object) -> np.ndarray:
    # Cameras write 0 and other undefined values, which viewers take as upright.
    if isinstance(orientation, int) and orientation in TURNS:
        swap, rows, columns = TURNS[orientation]
        samples = (samples.swapaxes(-3, -2) if swap else samples)[..., ::rows, ::columns, :]
    return np.require(samples, samples.dtype.newbyteorder("="), ["C", "W"])


def check_declared_size(n_pixels: int, n_bytes: int, pixels_per_byte: int, depth: int = 1) -> None:
    """Refuse a header that promises more than the file can hold, before memory is spent on it.

    A fixed limit on the size would refuse real photographs; a limit on the ratio does not.
    `depth` is the bytes that a pixel takes in memory.
    """
    if n_pixels > max(1 << 22, n_bytes * pixels_per_byte):
        raise ValueError(f"it declares {n_pixels:,} pixels but holds only {n_bytes:,} bytes")
    check_room(n_pixels * depth)


def check_room(n_bytes: int) -> None:
    """Refuse a sound file whose pixels cannot fit."""
    check_memory(n_bytes, "it")
