"""Read a picture from NumPy's own format."""

import io
import math
import os
from typing import BinaryIO, cast

import numpy as np

from ..._base.npy import read_header
from ..decoded import LoadedPicture, check_room


def read_npy(file: BinaryIO) -> LoadedPicture:
    """Read an array of numbers, never a pickle."""
    shape, is_fortran, dtype = read_header(file)
    if dtype.kind not in "biuf":
        raise ValueError(f"it holds values of type {dtype}, not real numbers")
    if not 2 <= len(shape) <= 4 or min(shape) < 1:
        raise ValueError(f"an array of shape {shape} is no picture or volume")
    if math.prod(shape) * dtype.itemsize > os.fstat(file.fileno()).st_size - file.tell():
        raise ValueError(f"it is truncated: too short for an array of shape {shape}")
    check_room(math.prod(shape) * dtype.itemsize)
    stored = np.empty(math.prod(shape), dtype)
    # NumPy's own reader takes all at once, deaf to Ctrl-C.
    if cast(io.BufferedReader, file).readinto(stored.view(np.uint8).data) < stored.nbytes:
        raise ValueError("it is truncated")
    pixels = stored.reshape(shape, order="F" if is_fortran else "C")
    pixels = pixels.astype(dtype.newbyteorder("="), copy=False)
    # The file does not say which axes are space, so the rule for plain arrays applies.
    has_channels = pixels.ndim == 4 or (pixels.ndim == 3 and shape[-1] <= 4)
    return LoadedPicture(pixels, None, -1 if has_channels else None)
