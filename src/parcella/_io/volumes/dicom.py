"""Read a DICOM file or series."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.extras import require
from ..axis_names import with_steps
from ..decoded import check_declared_size
from ..request import Request
from ..stack import SAMPLE, TIME, Axis, Picks, Series, Stack, picked, plane_by_plane
from ..tiff.samples import PIXELS_PER_BYTE
from ..units import in_seconds
from .dicom_placement import Slice, arrange


def open_dicom(paths: list[Path] | Path, request: Request, _: ExitStack) -> list[Series]:
    """Describe each series in the files, with slices in order of position and values rescaled."""
    pydicom = require("pydicom", "medical", "read DICOM")
    paths = [paths] if isinstance(paths, Path) else paths
    found: dict[Any, list[Slice]] = {}
    for path in paths:
        with _naming(path, paths):
            header = pydicom.dcmread(path, stop_before_pixels=True, force=True)
            if slices := _slices(path, header):
                found.setdefault(header.get("SeriesInstanceUID"), []).extend(slices)
    if not found:
        raise ValueError("it holds no DICOM image")
    return [
        Series(
            str(own[0].header.get("SeriesDescription") or uid), partial(_stack, own, paths, request)
        )
        for uid, own in found.items()
    ]


def _stack(slices: list[Slice], paths: list[Path], request: Request) -> list[Stack]:
    headers = [one.header for one in slices]
    if len({(h.Rows, h.Columns, h.get("PhotometricInterpretation")) for h in headers}) > 1:
        raise ValueError("its slices differ in size or in colour")
    first = headers[0]
    is_cine = all(h is first for h in headers) and bool(
        first.get("FrameTime") or first.get("FrameTimeVector")
    )
    ordered, placement = arrange(slices[:1] if is_cine else slices)
    ordered, steps = slices if is_cine else ordered, [None] * 3 + list(placement.spacing or ())
    if is_cine:
        steps[-3] = in_seconds(first.get("FrameTime"), "ms")
    axes = with_steps(
        [
            Axis(TIME if is_cine else "Z", len(ordered)),
            Axis("Y", first.Rows, stays=True),
            Axis("X", first.Columns, stays=True),
        ],
        steps[-3:],
    )
    is_shown = first.get("PhotometricInterpretation") == "PALETTE COLOR" and not request.stored
    axes += (Axis(SAMPLE, 3 if is_shown else int(first.get("SamplesPerPixel") or 1)),)
    latest: dict[Path, Any] = {}  # A file of many frames is parsed once.

    def read_slice(picks: Picks, index: tuple[int, ...]) -> np.ndarray:
        import pydicom

        from .dicom_pixels import read_frame

        one = ordered[index[0]]
        with _naming(one.path, paths):
            if one.path not in latest:
                latest.clear()
                latest[one.path] = pydicom.dcmread(one.path, force=True)
            return picked(np.atleast_3d(read_frame(latest[one.path], one, is_shown)), picks)

    def read(picks: Picks) -> np.ndarray:
        return plane_by_plane(picks[:1], partial(read_slice, picks[1:]))

    kind = "f" if "BitsStored" not in first else "i" if first.get("PixelRepresentation") else "u"
    dtype = f"{kind}{max(int(first.get('BitsAllocated') or 8) // 8, 1)}"
    return [Stack(axes, dtype, read, placement, is_shown=is_shown)]


@contextmanager
def _naming(path: Path, paths: list[Path]) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # pydicom raises many kinds, some over several lines.
        subject = f"{path.name}: " if len(paths) > 1 else ""
        raise ValueError(subject + (" ".join(str(error).split()) or "it is damaged")) from error


def _slices(path: Path, header: Any) -> list[Slice]:
    """Return a file's frames: none for a report or an index, which often lie beside a series."""
    if "Rows" not in header:
        kind = header.file_meta.get("MediaStorageSOPClassUID")
        if not kind or "Image Storage" in kind.name:
            raise ValueError("it is truncated, or is not a DICOM image")
        return []
    n_frames, n_bytes = int(header.get("NumberOfFrames") or 1), path.stat().st_size
    syntax = header.file_meta.get("TransferSyntaxUID")
    is_packed = syntax and (syntax.is_compressed or syntax.is_deflated)
    n_pixels = n_frames * header.Rows * header.Columns
    check_declared_size(n_pixels, n_bytes, PIXELS_PER_BYTE if is_packed else 8)
    if not 0 < n_frames <= n_bytes or n_pixels == 0:
        raise ValueError(f"it declares {n_frames:,} frames of {header.Rows} by {header.Columns}")
    return [Slice(path, frame, header) for frame in range(n_frames)]
