"""Take pixels from Pillow images, and read the formats that are left to Pillow."""

import os
import struct
from typing import BinaryIO

import numpy as np
from PIL import BmpImagePlugin, Image, ImageFile, JpegImagePlugin, PpmImagePlugin

from ..._base.interrupt import interruptibly
from ..decoded import ORIENTATION_TAG, LoadedPicture, assemble, check_declared_size

# `Image.open` refuses photographs over 179 megapixels unless a process-wide limit is lifted, so
# these formats are opened by their own classes, each with the most pixels that a byte can hold.
_DIRECT = (
    ((b"\xff\xd8\xff",), JpegImagePlugin.JpegImageFile, 1024),
    ((b"BM",), BmpImagePlugin.BmpImageFile, 128),
    ((b"P1", b"P2", b"P3", b"P4", b"P5", b"P6"), PpmImagePlugin.PpmImageFile, 8),
)
OTHER_PIXELS_PER_BYTE = 1 << 15

# Their further frames are previews, depth maps or the layers of the first.
_ONE_PICTURE_FORMATS = ("MPO", "PSD")
_DECODED_AT_ONCE = ("WEBP", "AVIF")  # and so deaf to Ctrl-C


def read_with_pillow(file: BinaryIO, stored: bool) -> LoadedPicture:
    """Read a still image in any format that Pillow knows."""
    image, pixels_per_byte = _open(file)
    with image:
        n_bytes = os.fstat(file.fileno()).st_size
        check_size(image, n_bytes, pixels_per_byte)
        check_still(image)
        if image.format == "PPM":
            return _read_netpbm(image, file, stored)
        if image.format in _DECODED_AT_ONCE:
            interruptibly(image.width * image.height, image.load)
        return current_frame(image, stored)


def from_pillow(image: Image.Image, stored: bool) -> LoadedPicture:
    """Take the pixels of a caller's image, unless it is unclear which frame is meant."""
    if (n_frames := _count_frames(image)) > 1:
        raise ValueError(
            f"it has {n_frames} frames; pass image.copy() for the current frame, "
            "or the path of a TIFF file for the whole stack"
        )
    return current_frame(image, stored)


def check_size(image: Image.Image, n_bytes: int, pixels_per_byte: int) -> None:
    """Refuse an image that its file or the memory cannot hold."""
    # Decoding needs room for the pixels twice over.
    depth = 2 * len(image.getbands())
    check_declared_size(image.width * image.height, n_bytes, pixels_per_byte, depth)


def check_still(image: Image.Image) -> None:
    """Refuse an animation."""
    if (n_frames := _count_frames(image)) > 1:
        raise ValueError(
            f"it is an animation of {n_frames} frames; open it with read_video, "
            "or choose a frame with time="
        )


def current_frame(image: Image.Image, stored: bool = False) -> LoadedPicture:
    """Return the frame that `image` is at, upright, and as grey or RGB or else as it is stored."""
    # Loading comes first: it turns a TIFF upright and removes its orientation tag.
    image.load()
    orientation = orientation_of(image)
    if image.mode in ("I", "F") or image.mode.startswith("I;16"):
        grey, key = np.asarray(image), image.info.get("transparency")
        return assemble(grey[..., None], None if key is None else grey != key, orientation)

    mode = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    if image.has_transparency_data:
        samples = np.asarray(image.convert(mode + "A"))
        samples, mask = samples[..., :-1], samples[..., -1] != 0
    else:
        samples, mask = (
            np.atleast_3d(np.asarray(image if image.mode == mode else image.convert(mode))),
            None,
        )
    is_coded = image.mode in ("1", "P", "PA")
    if stored and is_coded:
        samples = np.atleast_3d(np.asarray(image))[..., :1].astype(np.uint8)
    return assemble(samples, mask, orientation)._replace(is_shown=is_coded and not stored)


def orientation_of(image: Image.Image) -> object:
    """Return the EXIF orientation. Broken metadata is no reason to refuse sound pixels."""
    try:
        return image.getexif().get(ORIENTATION_TAG)
    except (SyntaxError, ValueError, OSError, struct.error):
        return None


def _count_frames(image: Image.Image) -> int:
    return 1 if image.format in _ONE_PICTURE_FORMATS else getattr(image, "n_frames", 1)


def _open(file: BinaryIO) -> tuple[ImageFile.ImageFile, int]:
    signature = file.read(4)
    file.seek(0)
    for prefixes, opener, pixels_per_byte in _DIRECT:
        if signature.startswith(prefixes):
            return opener(file), pixels_per_byte
    try:
        image = Image.open(file)
    except Image.UnidentifiedImageError:
        raise ValueError("it is not an image, a volume or a video in a known format") from None
    if image.format == "EPS":
        raise ValueError("it is a PostScript program, not an image")
    return image, OTHER_PIXELS_PER_BYTE


def _read_netpbm(image: ImageFile.ImageFile, file: BinaryIO, stored: bool) -> LoadedPicture:
    codec, _, offset, arguments = image.tile[0]
    # Pillow would rescale these samples one by one in Python, and cut colour to 8 bits.
    if codec == "ppm" and isinstance(arguments, tuple) and arguments[-1] > 255:
        shape = (image.height, image.width, len(image.getbands()))
        n_bytes = 2 * shape[0] * shape[1] * shape[2]
        file.seek(offset)
        if len(data := file.read(n_bytes)) < n_bytes:
            raise ValueError("it is truncated")
        return assemble(np.frombuffer(data, ">u2").reshape(shape))
    picture = current_frame(image, stored)
    if image.mode == "I":
        return picture._replace(pixels=picture.pixels.astype(np.uint16))
    return picture
