"""Read a DICOM file or series."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.extras import require
from ..decoded import LoadedPicture, check_declared_size, check_room
from ..pictures.tiff import PIXELS_PER_BYTE
from ..placement import Scan
from .dicom_placement import Slice, arrange


def read_dicom(paths: list[Path]) -> Scan:
    """Read the files of one series, with slices in order of position and values rescaled."""
    pydicom = require("pydicom", "medical")
    files: dict[Path, list[Slice]] = {}
    for path in paths:
        with _naming(path, paths):
            if found := _slices(path, pydicom.dcmread(path, stop_before_pixels=True, force=True)):
                files[path] = found
    _check_one_series([found[0].header for found in files.values()])
    ordered, placement = arrange([one for found in files.values() for one in found])

    first = ordered[0].header
    depth = int(first.get("SamplesPerPixel") or 1) * int(first.get("BitsAllocated") or 8) // 8
    check_room(2 * len(ordered) * first.Rows * first.Columns * depth)  # the planes, and their stack

    planes = {}
    for path, found in files.items():
        with _naming(path, paths):
            frames = _frames(pydicom, pydicom.dcmread(path, force=True), len(found))
            for one, frame in zip(found, frames, strict=True):
                planes[path, one.frame] = _rescaled(pydicom, frame, one)
    pixels = np.stack([planes[one.path, one.frame] for one in ordered])
    channel_axis = -1 if pixels.ndim == 4 else None
    pixels = pixels.astype(pixels.dtype.newbyteorder("="), copy=False)
    return Scan(
        LoadedPicture(pixels[0] if len(pixels) == 1 else pixels, None, channel_axis), placement
    )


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
            raise ValueError("it is truncated, or is no DICOM picture")
        return []
    n_frames, n_bytes = int(header.get("NumberOfFrames") or 1), path.stat().st_size
    syntax = header.file_meta.get("TransferSyntaxUID")
    is_packed = syntax and (syntax.is_compressed or syntax.is_deflated)
    n_pixels = n_frames * header.Rows * header.Columns
    check_declared_size(n_pixels, n_bytes, PIXELS_PER_BYTE if is_packed else 8)
    if not 0 < n_frames <= n_bytes or n_pixels == 0:
        raise ValueError(f"it declares {n_frames:,} frames of {header.Rows} by {header.Columns}")
    return [Slice(path, frame, header) for frame in range(n_frames)]


def _check_one_series(headers: list[Any]) -> None:
    if not headers:
        raise ValueError("it holds no DICOM picture")
    series = Counter(header.get("SeriesInstanceUID") for header in headers)
    if len(series) > 1:
        titles = {h.get("SeriesInstanceUID"): h.get("SeriesDescription") for h in headers}
        listed = [f"{titles[uid] or uid}: {n} file(s)" for uid, n in series.most_common(5)]
        raise ValueError(
            f"it holds {len(series)} DICOM series ({', '.join(listed)}); "
            "put each in a folder of its own"
        )
    if len({(h.Rows, h.Columns, h.get("PhotometricInterpretation")) for h in headers}) > 1:
        raise ValueError("its slices differ in size or in colour")


def _frames(pydicom: Any, dataset: Any, n_frames: int) -> np.ndarray:
    if not any(f"{kind}PixelData" in dataset for kind in ("", "Float", "DoubleFloat")):
        raise ValueError("it is truncated: it has no pixels")
    if "TransferSyntaxUID" not in dataset.file_meta:
        dataset.file_meta.TransferSyntaxUID = pydicom.uid.ImplicitVRLittleEndian
    pixels = dataset.pixel_array
    if dataset.PhotometricInterpretation == "PALETTE COLOR":
        pixels = pydicom.pixels.apply_color_lut(pixels, dataset)[..., :3]
    return pixels if n_frames > 1 else pixels[np.newaxis]


def _rescaled(pydicom: Any, stored: np.ndarray, one: Slice) -> np.ndarray:
    if one.header.get("ModalityLUTSequence"):
        return pydicom.pixels.apply_modality_lut(stored, one.header)
    group = "PixelValueTransformationSequence"
    slope = float(one.value("RescaleSlope", group) or one.header.get("DoseGridScaling") or 1)
    intercept = float(one.value("RescaleIntercept", group) or 0)
    if (slope, intercept) == (1, 0):
        return stored
    values = stored * slope + intercept
    # CT numbers are whole and small: as floats they would take twice the memory.
    is_whole = stored.dtype.kind != "f" and slope.is_integer() and intercept.is_integer()
    if is_whole and np.abs(values).max() < 1 << 15:
        return values.astype(np.int16)
    return values.astype(np.float32 if stored.itemsize <= 2 else np.float64)
