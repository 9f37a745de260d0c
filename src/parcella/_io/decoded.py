"""Decoded pixels, and the steps that decoders share."""

import logging
import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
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
    is_shown: bool = False  # whether the values are a viewer's, and not those stored

    def masked(self) -> np.ndarray:
        """Return the pixels, as a masked array if some are not to be kept."""
        if self.mask is None:
            return self.pixels
        hidden = ~self.mask
        if self.channel_axis is not None:
            hidden = np.repeat(hidden[..., None], self.pixels.shape[-1], -1)
        return np.ma.MaskedArray(self.pixels, hidden)


def assemble(
    samples: np.ndarray, mask: np.ndarray | None = None, orientation: object = 1
) -> LoadedPicture:
    """Make an upright image of `samples`, laid out (..., row, column, channel)."""
    if samples.size == 0:
        raise ValueError("it has no pixels")
    if mask is not None:
        mask = None if mask.all() else upright(mask[..., None], orientation)[..., 0]
    samples = np.require(upright(samples, orientation), samples.dtype.newbyteorder("="), ["C", "W"])
    if samples.shape[-1] == 1:
        return LoadedPicture(samples[..., 0], mask, None)
    return LoadedPicture(samples, mask, -1)


def upright(samples: np.ndarray, orientation: object) -> np.ndarray:
    swap, rows, columns = turn_of(orientation)
    return (samples.swapaxes(-3, -2) if swap else samples)[..., ::rows, ::columns, :]


def turn_of(orientation: object) -> tuple[bool, int, int]:
    # Cameras write 0 and other undefined values, which viewers take as upright.
    return TURNS.get(orientation if isinstance(orientation, int) else 1, (False, 1, 1))


@contextmanager
def unlogged(library: str) -> Iterator[None]:
    """Drop what a library logs from this thread: remarks on sound files, or faults we report."""
    logger, thread = logging.getLogger(library), threading.get_ident()

    def is_from_another_thread(_: logging.LogRecord) -> bool:
        return threading.get_ident() != thread

    logger.addFilter(is_from_another_thread)
    try:
        yield
    finally:
        logger.removeFilter(is_from_another_thread)


def utf8_name(path: Path) -> str:
    """Return a path for a library in C++. Given any other, one of them ends the process."""
    try:
        return os.fspath(path).encode().decode()
    except UnicodeError:
        raise ValueError("its library opens only paths in UTF-8; rename it or its folder") from None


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
