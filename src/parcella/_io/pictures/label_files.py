"""Read a label image as ids, not as the colours that a viewer would show."""

import os

import numpy as np
from PIL import Image

from ..decoded import assemble
from .pillow import orientation_of
from .read import TIFF_SIGNATURES, blaming, load_picture


def read_labels(path: str | os.PathLike[str]) -> np.ndarray:
    """Return palette indices, grey values, or R + 256 G + 65536 B; transparent pixels are 0."""
    pixels, opaque, channel_axis = load_picture(path)
    if channel_axis is not None:
        with blaming(os.fspath(path)):
            indices = _palette_indices(path)
            pixels = from_colors(pixels) if indices is None else indices
    return pixels if opaque is None else np.where(opaque, pixels, 0)


def _palette_indices(path: str | os.PathLike[str]) -> np.ndarray | None:
    with open(path, "rb") as file:
        signature = file.read(8)
    if signature.startswith(b"\x93NUMPY"):
        return np.asarray(np.load(path))
    if signature.startswith(TIFF_SIGNATURES):
        import tifffile

        with tifffile.TiffFile(path) as tiff:
            is_palette = tiff.pages.first.photometric == tifffile.PHOTOMETRIC.PALETTE
            return tiff.asarray() if is_palette else None
    with Image.open(path) as image:
        if image.format in ("JPEG", "MPO"):
            raise ValueError("JPEG blurs labels; save them as PNG or TIFF")
        if image.mode != "P":
            return None
        return assemble(np.asarray(image)[..., None], None, orientation_of(image)).pixels


def from_colors(pixels: np.ndarray) -> np.ndarray:
    """Return grey values, or R + 256 G + 65536 B."""
    if (pixels == pixels[..., :1]).all():
        return pixels[..., 0]
    if pixels.dtype != np.uint8 or pixels.shape[-1] != 3:
        raise ValueError("labels must be grey, a palette or 8-bit RGB")
    return pixels @ np.array([1, 1 << 8, 1 << 16], np.int32)
