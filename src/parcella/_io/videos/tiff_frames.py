"""Read a TIFF file one time point at a time."""

import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import tifffile

from ..decoded import ORIENTATION_TAG, Footage, Frames, LoadedPicture, assemble
from ..pictures import tiff as still


class _Plan(NamedTuple):
    """The number of the page at each (time, plane, channel), and how to read a page."""

    numbers: np.ndarray
    read: Callable[[int], LoadedPicture]
    is_complete: bool = True


def open_tiff(path: Path) -> Footage:
    """Read the file's list of pages."""
    with path.open("rb") as file, tifffile.TiffFile(file) as tiff:
        plan = _plan(tiff, file)
        fps = (tiff.imagej_metadata or {}).get("fps")
    return Footage(
        lambda: _frames(path),
        len(plan.numbers) if plan.is_complete else None,
        float(fps) if isinstance(fps, int | float) and fps > 0 else None,
    )


def _frames(path: Path) -> Frames:
    with path.open("rb") as file, tifffile.TiffFile(file) as tiff:
        plan = _plan(tiff, file)
        for planes in plan.numbers:
            yield still.stack([_merged([plan.read(n) for n in row]) for row in planes.tolist()])
        if not plan.is_complete:
            raise ValueError("the file is truncated or damaged: some pages are missing")


def _merged(channels: list[LoadedPicture]) -> LoadedPicture:
    if len(channels) == 1:
        return channels[0]
    return LoadedPicture(np.dstack([channel.pixels for channel in channels]), None, -1)


def _plan(tiff: Any, file: BinaryIO) -> _Plan:
    if not len(tiff.pages):
        raise ValueError("it is empty or truncated: it has no pages")
    first, size = tiff.pages.first, tiff.filehandle.size
    still.check_size(first, first.size)
    is_complete = still.has_all_pages(tiff)
    # tifffile disregards the description of a truncated file, though its early frames are sound.
    if (tiff.is_imagej or not is_complete) and (declared := _declared_axes(tiff)):
        return _Plan(_arranged(*declared, size), lambda n: _read_in_order(tiff, n, file))
    if is_complete and (series := still.described_series(tiff)) is not None:
        numbers = _arranged(*_page_axes(series.axes, series.shape, series.keyframe), size)
        if len(series) < numbers.size:
            return _Plan(numbers, lambda n: _read_in_order(tiff, n, file))
        return _Plan(numbers, lambda n: still.read_page(series[n], file))
    kept = []
    try:
        for number in range(len(tiff.pages)):
            page = tiff.pages[number].aspage()
            if not (page.is_reduced or page.is_mask):
                kept.append(number)
    except (tifffile.TiffFileError, IndexError):
        is_complete = False
    numbers = np.reshape(kept or [0], (-1, 1, 1))
    return _Plan(numbers, lambda n: still.read_page(tiff.pages[n].aspage(), file), is_complete)


def _declared_axes(tiff: Any) -> tuple[str, tuple[int, ...]] | None:
    """Return the axes of the pages, if the first page describes more pages than itself."""
    first = tiff.pages.first
    axes = ""
    shape: tuple[int, ...] = ()
    if tiff.is_imagej:
        counts = tiff.imagej_metadata
        axes, shape = "TZC", tuple(counts.get(key, 1) for key in ("frames", "slices", "channels"))
        if first.samplesperpixel > 1 and counts.get("images", 0) < math.prod(shape):
            shape = (*shape[:2], 1)
        if math.prod(shape) == 1:
            axes, shape = "T", (counts.get("images", 1),)
    elif (first.shaped_description or "").startswith("{"):
        stated = json.loads(first.shaped_description)
        names = stated.get("axes", "Q" * len(stated["shape"]))
        axes, shape = _page_axes(names, stated["shape"], first)
    return (axes, shape) if math.prod(shape) > 1 else None


def _page_axes(axes: str, shape: tuple[int, ...], page: Any) -> tuple[str, tuple[int, ...]]:
    """Leave out the axes that lie within a page."""
    n_outer = len(shape)
    while n_outer and math.prod(shape[n_outer:]) < page.size:
        n_outer -= 1
    return axes[:n_outer], tuple(shape[:n_outer])


def _arranged(axes: str, shape: tuple[int, ...], n_bytes: int) -> np.ndarray:
    still.check_declared_pages(math.prod(shape), n_bytes)
    names = [name for name, length in zip(axes, shape, strict=True) if length > 1]
    numbers = np.arange(math.prod(shape)).reshape([length for length in shape if length > 1])
    # With no axis called time, the first is taken for it: ImageJ calls any plain stack slices.
    order = sorted(range(len(names)), key=lambda k: {"T": -1, "C": 1}.get(names[k], 0))
    numbers = numbers.transpose(order)
    # tifffile calls an unnamed axis channels, so a lone one is time too.
    if "C" not in names or len(names) == 1:
        numbers = numbers[..., None]
    if numbers.ndim > 3:
        raise ValueError(f"its pages have axes {''.join(names)}: more than time, depth and channel")
    return numbers.reshape(numbers.shape[:-1] + (1,) * (3 - numbers.ndim) + numbers.shape[-1:])


def _read_in_order(tiff: Any, number: int, file: BinaryIO) -> LoadedPicture:
    """Read a page, even one with no entry: ImageJ lists pages after all the pixels, or never."""
    first, handle = tiff.pages.first, tiff.filehandle
    handle.seek(first.offset)
    (n_tags,) = np.frombuffer(handle.read(tiff.tiff.tagnosize), tiff.tiff.tagnoformat).tolist()
    handle.seek(n_tags * tiff.tiff.tagsize, 1)
    (second,) = np.frombuffer(handle.read(tiff.tiff.offsetsize), tiff.tiff.offsetformat).tolist()
    start = first.dataoffsets[0]
    is_one_block = first.offset < start and (second == 0 or second >= start + 2 * first.nbytes)
    if first.is_final and is_one_block:
        if start + (number + 1) * first.nbytes > handle.size:
            raise ValueError("the file is truncated")
        handle.seek(start + number * first.nbytes)
        stored = handle.read_array(tiff.byteorder + first.dtype.char, first.size)
        samples, mask = still.interpret(stored, first)
        orientation = first.tags.valueof(ORIENTATION_TAG)
        return assemble(samples[0], None if mask is None else mask[0], orientation)
    if number >= len(tiff.pages):
        raise ValueError("the file is truncated")
    return still.read_page(tiff.pages[number].aspage(), file)
