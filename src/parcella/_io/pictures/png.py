"""Read PNG files with libpng: Pillow cuts 16-bit colour to 8 bits and pads short data."""

import os
import struct
from collections.abc import Iterator
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL import Image, PngImagePlugin

from ..._base.interrupt import interruptibly
from ..decoded import LoadedPicture, assemble, check_declared_size, unlogged
from .pillow import check_still, current_frame, orientation_of

# Deflate shrinks by at most 1,032 to 1, and a byte holds at most 8 pixels.
_PIXELS_PER_BYTE = 1032 * 8


def read_png(file: BinaryIO, stored: bool) -> LoadedPicture:
    """Read a still PNG of any colour type and depth."""
    header = PngImagePlugin.PngImageFile(file)
    check_still(header)
    file.seek(0)
    data = file.read(os.fstat(file.fileno()).st_size)
    n_pixels = header.width * header.height
    check_declared_size(n_pixels, len(data), _PIXELS_PER_BYTE, len(header.getbands()))

    # Asked for EXIF data, `header` would decode every pixel in case a chunk follows them.
    metadata = Image.Image()
    metadata.info = dict(header.info)
    for kind, body in _chunks(data):
        if kind == b"eXIf":
            metadata.info["exif"] = data[body]

    # libpng expands palettes and depths under 8 bits, and turns a tRNS key into alpha.
    samples = np.atleast_3d(interruptibly(n_pixels, lambda: _decode_quietly(data)))
    depth, has_palette = data[24], header.mode == "P"
    if stored and has_palette:
        return current_frame(header, stored)
    mask = None
    if samples.shape[-1] in (2, 4):
        samples, mask = samples[..., :-1], samples[..., -1] != 0
    if stored and depth < 8:
        samples = samples // np.uint8(255 // (2**depth - 1))
    picture = assemble(samples, mask, orientation_of(metadata))
    return picture._replace(is_shown=not stored and (has_palette or depth < 8))


def _decode_quietly(data: bytes) -> np.ndarray:
    """libpng logs warnings about sound files, every interlaced one included. Errors still raise."""
    with unlogged("imagecodecs"):
        return imagecodecs.png_decode(data)


def _chunks(data: bytes) -> Iterator[tuple[bytes, slice]]:
    start = 8
    while start + 12 <= len(data):
        length, kind = struct.unpack_from(">I4s", data, start)
        if kind == b"IEND":
            return
        yield kind, slice(start + 8, start + 8 + length)
        start += length + 12
    raise ValueError("it is truncated")
