"""Read the chosen planes of a TIFF image."""

import math
import os
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import tifffile

from ..decoded import unlogged, upright
from ..stack import Picks, picked, plane_by_plane
from .pages import Pages, samples_of, unwritten
from .samples import Samples, check_size, hiding, needs_pillow


class OpenFile(NamedTuple):
    path: Path
    file: BinaryIO
    tiff: Any
    n_bytes: int  # with those of the other files of its set
    stored: bool  # whether the stored values are wanted


def read_planes(
    source: OpenFile, pages: Pages, samples: Samples | None, picks: Picks
) -> np.ndarray:
    """Without `samples`, pages are mere pieces of an array, and not images."""
    outer, inner = picks[: pages.n_outer], picks[pages.n_outer :]
    check_size(pages.like, math.prod(map(len, outer)), source.n_bytes)
    with unlogged("tifffile"):
        return plane_by_plane(outer, partial(_read_page, source, pages, samples, inner))


def _read_page(
    source: OpenFile, pages: Pages, samples: Samples | None, picks: Picks, index: tuple[int, ...]
) -> np.ndarray:
    counts = pages.shape[: len(index)]
    page = pages.fetch(int(np.ravel_multi_index(index, counts)) if index else 0)
    if samples is None:
        return picked(samples_of(page).reshape(pages.shape[len(index) :]), picks)
    if needs_pillow(pages.like):
        return picked(_with_pillow(source, page), picks)
    values = samples.values(samples_of(page), picks[-1])
    if not source.tiff.is_geotiff:  # GDAL leaves out blank tiles on purpose.
        values = hiding(values, unwritten(page))
    if math.prod(counts) == 1 and not source.tiff.is_ome:
        values = hiding(values, _masked_out(source, values.shape[1:3]))
    return picked(upright(values, samples.orientation), [*picks[:-1], range(len(picks[-1]))])


def _masked_out(source: OpenFile, size: tuple[int, ...]) -> np.ndarray | None:
    """Return where a mask page hides the image. GDAL may keep it in a file beside."""
    beside = source.path.with_name(source.path.name + ".msk")
    if os.path.isfile(beside):
        with tifffile.TiffFile(beside) as other:
            hidden = samples_of(other.pages.first) == 0
        if hidden.ndim != 2:
            raise ValueError(f"{beside.name} has a mask for each band, which is not supported")
        places = (np.arange(n) * m // n for n, m in zip(size, hidden.shape, strict=True))
        return hidden[np.ix_(*places)][np.newaxis]
    pages = (page.aspage() for page in source.tiff.pages)
    mask = next((page for page in pages if page.is_mask and page.shape == size), None)
    return None if mask is None else (samples_of(mask) == 0)[np.newaxis]


def _with_pillow(source: OpenFile, page: Any) -> np.ndarray:
    from PIL.TiffImagePlugin import TiffImageFile

    from ..pictures.pillow import current_frame

    source.file.seek(0)
    image = TiffImageFile(source.file)
    image.seek(page.index)
    return np.ma.atleast_3d(current_frame(image, source.stored).masked())[np.newaxis]
