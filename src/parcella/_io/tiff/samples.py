"""Turn the samples of a TIFF page into values, and find those that are absent."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import tifffile
from tifffile import COMPRESSION, EXTRASAMPLE, PHOTOMETRIC

from ..._base.warn import warn
from ..decoded import ORIENTATION_TAG, check_declared_size
from ..georeference import NO_DATA_TAG
from ..stack import SAMPLE, Axis, check_real, has_data, picked

# Zstandard shrinks a blank page by about this much; the other codecs by less.
PIXELS_PER_BYTE = 1 << 15
_JPEG = (COMPRESSION.JPEG, COMPRESSION.OJPEG)
_PILLOW_COLOURS = (PHOTOMETRIC.YCBCR, PHOTOMETRIC.CIELAB)
_ALPHAS = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_RAMP_STEP = 8 / 255  # Entries of a display table differ by less than this, on average.


class Samples:
    """What the samples of pages like `page` mean. `first` is the file's first page."""

    def __init__(self, page: Any, first: Any, stored: bool, name: str) -> None:
        check_real(page.dtype or object)
        tiff, dtype, n_samples = first.parent, page.dtype, page.shaped[0] * page.shaped[-1]
        self._page, self._name, self._has_warned = page, name, False
        self._white = 1 if dtype.kind == "f" else (1 << int(np.max(page.bitspersample))) - 1
        self._no_data = _no_data(first)
        # GIS programs disregard the orientation.
        self.orientation = None if tiff.is_geotiff else page.tags.valueof(ORIENTATION_TAG)

        is_measured = tiff.is_imagej or tiff.is_ome
        has_palette = page.photometric == PHOTOMETRIC.PALETTE and page.colormap is not None
        self._palette = None
        if has_palette and not stored and not (is_measured and _is_ramp(page.colormap)):
            self._palette = _palette(page.colormap)
        # tifffile calls any array of booleans min-is-white.
        is_mask = dtype.kind == "b" and str(page.software).startswith("tifffile")
        self._inverts = (
            page.photometric == PHOTOMETRIC.MINISWHITE
            and "PhotometricInterpretation" in page.tags
            and dtype.kind in "bu"
            and not (stored or is_measured or is_mask or tiff.is_geotiff)
        )
        self._stretches = self._white < 255 and dtype.kind in "bu" and not (has_palette or stored)
        self.is_shown = self._palette is not None or self._inverts or self._stretches

        # Extra samples that the file does not call alpha are data, and stay.
        extras = enumerate(page.extrasamples, n_samples - len(page.extrasamples))
        alphas = [(index, kind) for index, kind in extras if index > 0 and kind in _ALPHAS]
        self._alpha: int | None = alphas[0][0] if alphas else None
        self._is_premultiplied = bool(alphas) and alphas[0][1] == EXTRASAMPLE.ASSOCALPHA
        self._colours = [k for k in range(n_samples) if k != self._alpha]
        self._is_ink = page.photometric == PHOTOMETRIC.SEPARATED and len(self._colours) == 4

        self.dtype = np.dtype("u1") if dtype.kind == "b" else dtype
        self.axis = Axis(SAMPLE, n_samples, usual=self._colours if alphas else None)
        if needs_pillow(page):
            is_grey = page.photometric in (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)
            self.axis = Axis(SAMPLE, 1 if is_grey or (has_palette and stored) else 3)
        elif self._palette is not None or self._is_ink:
            self.axis = Axis(SAMPLE, 3)

    def values(self, stored: np.ndarray, picks: Sequence[int]) -> np.ndarray:
        """Return these channels of a page, as (plane, row, column, channel), masked if absent."""
        planar, _, rows, columns, interleaved = self._page.shaped
        samples = np.moveaxis(stored.reshape(self._page.shaped), 0, -1)
        samples = samples.reshape(-1, rows, columns, planar * interleaved)
        samples = samples.view(np.uint8) if samples.dtype.kind == "b" else samples
        is_mixed = self._palette is not None or self._is_ink
        values = _bands(samples, self._colours if is_mixed else picks)
        absent, white = self._absent(samples, values), self._white

        if self._alpha is not None and (is_mixed or self._alpha not in picks):
            alpha = samples[..., self._alpha]
            absent = alpha == 0 if absent is None else absent | (alpha == 0)
            if self._is_premultiplied:
                gain = white / np.where(alpha == 0, white, alpha).astype(np.float32)
                values = _like(values * gain[..., None], values)
            elif not is_mixed and picks is self.axis.usual:
                self._warn_if_measured(alpha)
        if self._stretches:
            values, white = np.rint(np.linspace(0, 255, white + 1)).astype(np.uint8)[values], 255
        if self._palette is not None:
            values = self._palette[values[..., 0].astype(np.uint16, copy=False)]
        elif self._inverts:
            values = white - values
        elif self._is_ink:
            light = white - values.astype(np.float32)
            values = _like(light[..., :3] * (light[..., 3:] / white), values)
        return hiding(_bands(values, picks) if is_mixed else values, absent)

    def _absent(self, samples: np.ndarray, values: np.ndarray) -> np.ndarray | None:
        if self._no_data is None:
            return None
        # One band of a real pixel may well be 0, or 255 in a photograph. -9999 cannot be.
        is_plausible = self._no_data == 0 or (samples.itemsize == 1 and self._no_data == 255)
        judged = _bands(samples, self._colours) if is_plausible else values
        absent = ~has_data(judged, self._no_data)
        return np.asarray(absent.all(-1) if is_plausible else absent.any(-1))

    def _warn_if_measured(self, alpha: np.ndarray) -> None:
        """Real alpha is nearly all opaque or clear, or is the same everywhere."""
        some = alpha.ravel()[:: max(alpha.size // 65_521, 1)]
        is_graded = np.mean((some != 0) & (some != self._white)) > 0.5 and some.min() < some.max()
        if is_graded and not self._has_warned:
            self._has_warned = True
            every = ", ".join(map(str, range(self.axis.length)))
            warn(
                f"band {self._alpha} of {self._name} is tagged as alpha, so it is left out, but it "
                f"looks like a measurement; keep it with channel=({every})"
            )


def hiding(values: np.ndarray, absent: np.ndarray | None) -> np.ndarray:
    """Mask all the channels of these pixels, and of those that are masked already."""
    if absent is None or not absent.any():
        return values
    hidden = np.ma.getmask(values) | np.broadcast_to(absent[..., None], values.shape)
    return np.ma.MaskedArray(np.ma.getdata(values), hidden)


def needs_pillow(page: Any) -> bool:
    if page.compression not in tifffile.TIFF.DECOMPRESSORS:
        return True
    return page.photometric in _PILLOW_COLOURS and page.compression not in _JPEG


def check_size(page: Any, n_pages: int, n_bytes: int) -> None:
    """Refuse so many pages like `page`, or one of its tiles, if they cannot be in the file."""
    # A file may declare thousands of samples to a pixel, so only four count as one.
    per_pixel = min(page.samplesperpixel, 4)
    n_pixels = max(n_pages * page.size, math.prod(page.chunks)) // per_pixel
    depth = per_pixel * (page.dtype.itemsize if page.dtype else 1)
    check_declared_size(n_pixels, n_bytes, PIXELS_PER_BYTE, depth)


def _bands(samples: np.ndarray, picks: Sequence[int]) -> np.ndarray:
    return picked(samples, [*map(range, samples.shape[:-1]), picks])


def _no_data(page: Any) -> float | None:
    try:
        return float(str(page.tags.valueof(NO_DATA_TAG)).replace(",", "."))
    except ValueError:
        return None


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


def _is_ramp(colormap: np.ndarray) -> bool:
    """Whether a palette only tints intensities. That of a photograph in few colours jumps about."""
    used = colormap[:, : max(np.flatnonzero(colormap.any(0)), default=0) + 1].astype(float)
    return used.shape[1] < 2 or bool(np.abs(np.diff(used)).mean() < _RAMP_STEP * used.max())
