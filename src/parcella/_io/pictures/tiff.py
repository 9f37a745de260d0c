"""Read TIFF pictures and stacks."""

import math
import re
from typing import Any, BinaryIO

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ..._base.interrupt import interruptibly
from ..decoded import ORIENTATION_TAG, LoadedPicture, assemble, check_declared_size

# Zstandard shrinks a blank page by about this much; the other codecs by less.
PIXELS_PER_BYTE = 1 << 15
_SIDE_PICTURES = ("Thumbnail", "Label", "Macro", "Overview")
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_PILLOW_COLOURS = (PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB)


def read_tiff(file: BinaryIO) -> LoadedPicture:
    """Read the one picture or stack in a file, leaving out thumbnails and pyramid levels."""
    with tifffile.TiffFile(file) as tiff:
        _check_complete(tiff)
        series = described_series(tiff)
        if series is not None:
            return _read_series(series)
        pages = [page.aspage() for page in tiff.pages]
        pages = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages[:1]
        if len({(page.shape, page.dtype) for page in pages}) > 1:
            raise _unstackable(len(pages))
        check_size(pages[0], len(pages) * pages[0].size)
        return stack([read_page(page, file) for page in pages])


def check_size(page: Any, n_samples: int) -> None:
    """Refuse so many samples like those of `page`, or one of its tiles, if they cannot be there."""
    # A file may declare thousands of samples to a pixel, so only four count as one.
    per_pixel = min(page.samplesperpixel, 4)
    n_pixels = max(n_samples, math.prod(page.chunks)) // per_pixel
    depth = per_pixel * (page.dtype.itemsize if page.dtype else 1)
    check_declared_size(n_pixels, page.parent.filehandle.size, PIXELS_PER_BYTE, depth)


def check_declared_pages(n_pages: int, n_bytes: int) -> None:
    """Refuse a description of more pages than the file can hold, before they are listed."""
    if n_pages > max(n_bytes, 1 << 20):
        raise ValueError(f"it declares {n_pages:,} pages but holds only {n_bytes:,} bytes")


def _ome_pages(xml: str) -> int:
    """Return the number of pages for which tifffile would make an entry, missing or not."""

    def numbers(keys: str, text: str) -> list[int]:
        return [int(n) for n in re.findall(rf"""\b(?:{keys})\s*=\s*["'](\d+)""", text)]

    stacks = re.findall(r"<(?:\w+:)?Pixels\s[^>]*", xml)
    n_planes = sum(math.prod(numbers("Size[ZCT]", tag)) for tag in stacks)
    return max([n_planes, *numbers("PlaneCount|NumPlanes", xml)])


def _unstackable(n_pages: int) -> ValueError:
    return ValueError(f"its {n_pages} pages differ in size or type, so they are not a stack")


def has_all_pages(tiff: Any) -> bool:
    """tifffile stops at a broken link between pages, and returns those before it."""
    handle, width = tiff.filehandle, tiff.tiff.offsetsize
    n_pages = len(tiff.pages)
    if n_pages:
        handle.seek(tiff.pages.next_page_offset)
    return bool(n_pages and handle.read(width) == bytes(width))


def _check_complete(tiff: Any) -> None:
    if not has_all_pages(tiff):
        raise ValueError("it is truncated or damaged: some pages are missing")
    # A large ImageJ stack has one page entry, followed by the pixels of all pages.
    n_images = (tiff.imagej_metadata or {}).get("images", 1)
    if n_images > len(tiff.pages) and tiff.series[0].kind != "imagej":
        raise ValueError(f"it is truncated: it should hold {n_images} pages")


def _check_data(page: Any) -> None:
    """tifffile fills missing strips with zeros, and some codecs accept a cut one."""
    if page is None or len(page.dataoffsets) < math.prod(page.keyframe.chunked):
        raise ValueError("it is damaged: some of its pixels are missing")
    ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
    if max(ends, default=0) > page.parent.filehandle.size:
        raise ValueError("it is truncated")


def described_series(tiff: Any) -> Any:
    """Return the array that the file's metadata (ImageJ, OME, ...) describes, if there is one."""
    check_declared_pages(_ome_pages(tiff.ome_metadata or ""), tiff.filehandle.size)
    found = [
        series
        for series in tiff.series
        if series.kind not in ("generic", "uniform")
        and not series.keyframe.is_reduced
        and (series is tiff.series[0] or series.name not in _SIDE_PICTURES)
    ]
    if len(found) == 1:
        return None if _needs_pillow(found[0].keyframe) else found[0]
    if any(series.size > series.keyframe.size for series in found):
        raise ValueError(f"it holds {len(found)} separate stacks; save each in a file of its own")
    return None


def _needs_pillow(page: Any) -> bool:
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        return True
    return page.photometric in _PILLOW_COLOURS and page.compression not in _JPEG


def _read_series(series: Any) -> LoadedPicture:
    page = series.keyframe
    check_size(page, series.size)
    for member in series.pages:
        _check_data(member)
    samples, mask = interpret(interruptibly(series.size, series.asarray), page)
    if page.samplesperpixel == samples.shape[-1] == 1:
        # Each page is one plane, and only the series knows which axis holds the channels.
        samples = samples.reshape(series.shape)
        if "C" in series.axes:
            samples = np.moveaxis(samples, series.axes.index("C"), -1)
        elif samples.ndim < 3 or samples.shape[-1] > 1:
            samples = samples[..., None]
        while samples.ndim > 4 and len(samples) == 1:  # such as a single time point
            samples = samples[0]
    else:
        leading = series.shape[: series.ndim - page.ndim]
        if math.prod(leading) != len(samples):
            leading = (len(samples),)
        samples = samples.reshape(*(n for n in leading if n > 1), *samples.shape[1:])
        mask = None if mask is None else mask.reshape(samples.shape[:-1])
    return assemble(samples, mask, page.tags.valueof(ORIENTATION_TAG))


def read_page(page: Any, file: BinaryIO) -> LoadedPicture:
    """Read a page. In a series, most pages take their description from its `keyframe`."""
    _check_data(page)
    check_size(page.keyframe, page.keyframe.size)
    if _needs_pillow(page.keyframe):
        from PIL.TiffImagePlugin import TiffImageFile

        from .pillow import current_frame

        file.seek(0)
        image = TiffImageFile(file)
        image.seek(page.index)
        return current_frame(image)
    samples, mask = interpret(interruptibly(page.keyframe.size, page.asarray), page.keyframe)
    if len(samples) == 1:
        samples, mask = samples[0], None if mask is None else mask[0]
    return assemble(samples, mask, page.keyframe.tags.valueof(ORIENTATION_TAG))


def stack(pages: list[LoadedPicture]) -> LoadedPicture:
    first = pages[0]
    if len(pages) == 1:
        return first
    if len({(page.pixels.shape, page.pixels.dtype) for page in pages}) > 1:
        raise _unstackable(len(pages))
    mask = None
    if any(page.mask is not None for page in pages):
        opaque = np.ones(first.pixels.shape[: first.channel_axis], bool)
        mask = np.stack([opaque if page.mask is None else page.mask for page in pages])
    return LoadedPicture(np.stack([page.pixels for page in pages]), mask, first.channel_axis)


def interpret(stored: np.ndarray, page: Any) -> tuple[np.ndarray, np.ndarray | None]:
    """Turn stored samples into (plane, row, column, channel) values, and a mask from alpha."""
    if stored.dtype.kind not in "biuf":
        raise ValueError(f"it holds values of type {stored.dtype}, not real numbers")
    planar, _, rows, columns, interleaved = page.shaped
    samples = np.moveaxis(stored.reshape(-1, *page.shaped), 1, -1)
    samples = samples.reshape(-1, rows, columns, planar * interleaved)

    is_palette = page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None
    white = 1 if samples.dtype.kind == "f" else (1 << int(np.max(page.bitspersample))) - 1
    if white < 255 and samples.dtype.kind in "bu" and not is_palette:
        levels = np.rint(np.linspace(0, 255, white + 1)).astype(np.uint8)
        samples, white = levels[samples.view(np.uint8)], 255

    samples, mask = _split_alpha(samples, page.extrasamples, white)
    if is_palette:
        samples = _palette(page.colormap)[samples[..., 0].astype(np.uint16, copy=False)]
    elif page.photometric == PHOTOMETRIC.MINISWHITE and "PhotometricInterpretation" in page.tags:
        samples = ~samples if samples.dtype.kind == "i" else white - samples
    elif page.photometric == PHOTOMETRIC.SEPARATED and samples.shape[-1] == 4:
        light = white - samples.astype(np.float32)
        samples = _like(light[..., :3] * (light[..., 3:] / white), samples)
    return samples, mask


def _split_alpha(
    samples: np.ndarray, extras: tuple[int, ...], white: int
) -> tuple[np.ndarray, np.ndarray | None]:
    """Extra samples that the file does not call alpha are data, and stay."""
    for index, kind in enumerate(extras, samples.shape[-1] - len(extras)):
        if index > 0 and kind in (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA):
            alpha, colour = samples[..., index], np.delete(samples, index, -1)
            if kind == EXTRASAMPLE.ASSOCALPHA:
                gain = white / np.where(alpha == 0, white, alpha).astype(np.float32)
                colour = _like(colour * gain[..., None], colour)
            return colour, alpha != 0
    return samples, None


def _like(values: np.ndarray, model: np.ndarray) -> np.ndarray:
    if model.dtype.kind != "f":
        values = np.minimum(np.rint(values), np.iinfo(model.dtype).max)
    return values.astype(model.dtype)


def _palette(colormap: np.ndarray) -> np.ndarray:
    """TIFF palettes have 16 bits; programs fill them from 8 in one of three ways."""
    for factor in (257, 256, 1):
        if not (colormap % factor).any() and int(colormap.max()) <= 255 * factor:
            return (colormap.T // factor).astype(np.uint8)
    return colormap.T
