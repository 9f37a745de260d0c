"""Which pages of a TIFF file make up which image, and how they are read."""

import json
import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import tifffile

from ..._base.interrupt import interruptibly

_SIDE_PICTURES = ("Thumbnail", "Label", "Macro", "Overview")
_MISSING = "it is truncated or damaged: some pages are missing"


class Pages(NamedTuple):
    """The pages of one image at one level. Its axes have tifffile's letters."""

    like: Any  # a page that describes them all
    axes: str
    shape: tuple[int, ...]
    fetch: Callable[[int], Any]  # returns a page, or its samples if it has no entry of its own
    damage: str = ""

    @property
    def n_outer(self) -> int:
        """How many axes run from page to page. The others lie within one."""
        count = len(self.shape)
        while count and math.prod(self.shape[count:]) < self.like.size:
            count -= 1
        return count


class Image(NamedTuple):
    name: str
    kind: str  # of its description, in tifffile's words
    levels: list[Pages]


def find_images(tiff: Any) -> list[Image]:
    """Return the file's images, without thumbnails and masks."""
    if not len(tiff.pages):
        raise ValueError("it is empty or truncated: it has no pages")
    is_complete = _has_all_pages(tiff)
    is_imagej = tiff.is_imagej and not (tiff.is_ome or tiff.is_micromanager)
    # tifffile disregards the description of a truncated file, though its early pages are sound.
    if (is_imagej or not is_complete) and (declared := _declared(tiff)):
        return [Image("", "imagej" if tiff.is_imagej else "shaped", [declared])]
    described = _described(tiff) if is_complete else []
    # tifffile describes each page by itself when they are written one at a time.
    are_planes = all(s.kind == "shaped" and s.size == s.keyframe.size for s in described)
    if len(described) == 1 or not are_planes:
        return [Image(s.name or "", s.kind, list(map(_of_series, s.levels))) for s in described]
    return undescribed(tiff)


def undescribed(tiff: Any) -> list[Image]:
    """Return an image for each size and type of page, with the reduced pages as its levels."""
    full: dict[Any, list[int]] = {}
    reduced: dict[Any, list[int]] = {}
    damage = "" if _has_all_pages(tiff) else _MISSING
    try:
        for number in range(len(tiff.pages)):
            page = tiff.pages[number].aspage()
            if not page.is_mask:
                key = (page.shape, page.dtype)
                (reduced if page.is_reduced else full).setdefault(key, []).append(number)
    except (tifffile.TiffFileError, IndexError):
        damage = _MISSING

    def listed(numbers: Sequence[int]) -> Pages:
        def fetch(k: int) -> Any:
            return tiff.pages[numbers[k]].aspage()

        return Pages(like := fetch(0), "Q" + like.axes, (len(numbers), *like.shape), fetch, damage)

    images = [listed(numbers) for numbers in full.values()] or [listed([0])]
    if len(images) > 1:
        return [Image("×".join(map(str, one.like.shape)), "", [one]) for one in images]
    (main,) = images
    levels = [listed(numbers) for numbers in reduced.values() if len(numbers) == main.shape[0]]
    if main.like.subifds and not damage and len(tiff.series[0]) == main.shape[0]:
        levels = list(map(_of_series, tiff.series[0].levels[1:]))
    levels = [level for level in levels if _is_reduction(level.like, main.like)]
    return [Image("", "", [main, *sorted(levels, key=lambda level: -level.like.size)])]


def samples_of(page: Any) -> np.ndarray:
    """Decode a page. tifffile would fill missing strips with zeros; some codecs take a cut one."""
    if isinstance(page, np.ndarray):
        return page
    with _opened(page) as handle:
        if len(page.dataoffsets) < math.prod(page.keyframe.chunked):
            raise ValueError("it is damaged: some of its pixels are missing")
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=False))
        if max(ends, default=0) > handle.size:
            raise ValueError("it is truncated")
        return interruptibly(page.keyframe.size, page.asarray)


def unwritten(page: Any) -> np.ndarray | None:
    """Return where a page has tiles or strips that were never written, as (plane, row, column)."""
    if isinstance(page, np.ndarray) or all(page.databytecounts):
        return None
    like = page.keyframe
    planar, planes, rows, columns, _ = like.shaped
    sides = (like.tiledepth, like.tilelength, like.tilewidth)
    sides = sides if like.is_tiled else (1, like.rowsperstrip, columns)
    places = [np.arange(n) // side for n, side in zip((planes, rows, columns), sides, strict=True)]
    counts = [int(along[-1]) + 1 for along in places]
    sizes = np.reshape(page.databytecounts[: planar * math.prod(counts)], (planar, *counts))
    return np.asarray((sizes == 0).any(0))[np.ix_(*places)]


def check_declared_pages(n_pages: int, n_bytes: int) -> None:
    """Refuse a description of more pages than the file can hold, before they are listed."""
    if n_pages > max(n_bytes, 1 << 20):
        raise ValueError(f"it declares {n_pages:,} pages but holds only {n_bytes:,} bytes")


@contextmanager
def _opened(page: Any) -> Iterator[Any]:
    """tifffile keeps the other files of an OME set closed."""
    handle = page.parent.filehandle
    if not handle.closed:
        yield handle
        return
    handle.open()
    try:
        yield handle
    finally:
        handle.close()


def _has_all_pages(tiff: Any) -> bool:
    """tifffile stops at a broken link between pages, and returns those before it."""
    handle, width = tiff.filehandle, tiff.tiff.offsetsize
    handle.seek(tiff.pages.next_page_offset)
    return bool(handle.read(width) == bytes(width))


def _described(tiff: Any) -> list[Any]:
    return [
        series
        for series in tiff.series
        if series.kind not in ("generic", "uniform")
        and not (series.keyframe.is_reduced or series.keyframe.is_mask)
        and (series is tiff.series[0] or series.name not in _SIDE_PICTURES)
    ]


def _is_reduction(page: Any, full: Any) -> bool:
    """A slide's label is marked as reduced too, but has another shape."""
    height = page.imagewidth * full.imagelength / full.imagewidth
    is_alike = page.samplesperpixel == full.samplesperpixel and page.dtype == full.dtype
    return is_alike and abs(page.imagelength - height) <= 1 + full.imagelength / full.imagewidth


def _of_series(series: Any) -> Pages:
    like = series.keyframe

    def fetch(number: int) -> Any:
        if len(series) * like.size < series.size:  # Only the first page has an entry.
            return _unlisted(like, series.dataoffset, number)
        if (page := series[number]) is None:
            raise ValueError(
                f"its description names {len(series)} planes, and plane {number} is missing; "
                "it may be in another file of the set"
            )
        return page if series.transform is None else series.transform(samples_of(page))

    return Pages(like, series.axes, tuple(series.shape), fetch)


def _declared(tiff: Any) -> Pages | None:
    """Return the pages that the first one describes, if they are more than itself."""
    first, fetch = tiff.pages.first, partial(_in_order, tiff)
    if tiff.is_imagej:
        counts = tiff.imagej_metadata
        keys = {"T": "frames", "Z": "slices", "C": "channels"}
        lengths = {axis: counts.get(key, 1) for axis, key in keys.items()}
        if first.samplesperpixel > 1 and counts.get("images", 0) < math.prod(lengths.values()):
            lengths["C"] = 1
        order = str(counts.get("order", "")).upper()[::-1]
        axes = order if sorted(order) == sorted(keys) else "TZC"
        lengths["Q"] = max(counts.get("images", 1) // max(math.prod(lengths.values()), 1), 1)
        axes = "".join(axis for axis in "Q" + axes if lengths[axis] != 1)
        pages = Pages(
            first, axes + first.axes, (*map(lengths.__getitem__, axes), *first.shape), fetch
        )
    elif (first.shaped_description or "").startswith("{"):
        stated = json.loads(first.shaped_description)
        shape = tuple(stated["shape"])
        pages = Pages(first, stated.get("axes") or "Q" * len(shape), shape, fetch)
        if "axes" not in stated:
            outer = shape[: pages.n_outer]
            pages = pages._replace(axes="Q" * len(outer) + first.axes, shape=outer + first.shape)
    else:
        return None
    check_declared_pages(count := math.prod(pages.shape[: pages.n_outer]), tiff.filehandle.size)
    return pages if count > 1 else None


def _in_order(tiff: Any, number: int) -> Any:
    """Fetch a page, even one with no entry: ImageJ lists pages after all the pixels, or never."""
    first, handle = tiff.pages.first, tiff.filehandle
    handle.seek(first.offset)
    (n_tags,) = np.frombuffer(handle.read(tiff.tiff.tagnosize), tiff.tiff.tagnoformat).tolist()
    handle.seek(n_tags * tiff.tiff.tagsize, 1)
    (second,) = np.frombuffer(handle.read(tiff.tiff.offsetsize), tiff.tiff.offsetformat).tolist()
    start = first.dataoffsets[0]
    is_one_block = first.offset < start and (second == 0 or second >= start + 2 * first.nbytes)
    if first.is_final and is_one_block:
        return _unlisted(first, start, number)
    if number >= len(tiff.pages):
        raise ValueError("the file is truncated")
    return tiff.pages[number].aspage()


def _unlisted(like: Any, start: int, number: int) -> np.ndarray:
    handle = like.parent.filehandle
    if start + (number + 1) * like.nbytes > handle.size:
        raise ValueError("the file is truncated")
    handle.seek(start + number * like.nbytes)
    return handle.read_array(like.parent.byteorder + like.dtype.char, like.size)
