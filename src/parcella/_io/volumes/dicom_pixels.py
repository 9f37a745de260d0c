"""Decode a DICOM frame, and rescale its values."""

from typing import Any

import imagecodecs
import numpy as np
import pydicom
from pydicom import uid

from .dicom_placement import Slice

# pydicom decodes these only with plugins, or only at 8 bits.
_DECODERS = {
    uid.JPEGExtended12Bit: "jpeg8_decode",
    uid.JPEGLossless: "jpeg8_decode",
    uid.JPEGLosslessSV1: "jpeg8_decode",
    uid.JPEGLSLossless: "jpegls_decode",
    uid.JPEGLSNearLossless: "jpegls_decode",
    uid.HTJ2KLossless: "jpeg2k_decode",
    uid.HTJ2KLosslessRPCL: "jpeg2k_decode",
    uid.HTJ2K: "jpeg2k_decode",
}


def read_frame(dataset: Any, one: Slice, with_palette: bool) -> np.ndarray:
    """Return (row, column[, colour])."""
    if not any(f"{kind}PixelData" in dataset for kind in ("", "Float", "DoubleFloat")):
        raise ValueError("it is truncated: it has no pixels")
    if "TransferSyntaxUID" not in dataset.file_meta:
        dataset.file_meta.TransferSyntaxUID = uid.ImplicitVRLittleEndian
    syntax = dataset.file_meta.TransferSyntaxUID
    is_lossy_colour = syntax == uid.JPEGExtended12Bit and dataset.SamplesPerPixel > 1
    if syntax in _DECODERS and not is_lossy_colour:
        stored = _decoded(dataset, one.frame, _DECODERS[syntax])
    else:
        stored = pydicom.pixels.pixel_array(dataset, index=one.frame)
    if with_palette:
        return pydicom.pixels.apply_color_lut(stored, dataset)[..., :3]
    return _rescaled(stored, one)


def _decoded(dataset: Any, frame: int, decoder: str) -> np.ndarray:
    n_frames = int(dataset.get("NumberOfFrames") or 1)
    data = pydicom.encaps.get_frame(dataset.PixelData, frame, number_of_frames=n_frames)
    if b"\xff\xd9" not in data[-16:]:  # All three formats end so; decoders pad what is missing.
        raise ValueError("it is truncated")
    # Left to itself, libjpeg would guess at the colours, and convert them.
    as_is = {"colorspace": "RGB", "outcolorspace": "RGB"}
    keywords = as_is if decoder == "jpeg8_decode" and dataset.SamplesPerPixel == 3 else {}
    values = getattr(imagecodecs, decoder)(data, **keywords)
    if dataset.SamplesPerPixel == 3 == len(values) != values.shape[-1]:
        values = np.moveaxis(values, 0, -1)
    if np.atleast_3d(values).shape != (dataset.Rows, dataset.Columns, dataset.SamplesPerPixel):
        raise ValueError(f"its header does not describe its pixels, of shape {values.shape}")
    n_bytes = dataset.BitsAllocated // 8
    values = values.astype(f"{'i' if dataset.PixelRepresentation else 'u'}{n_bytes}")
    unused = 8 * n_bytes - dataset.BitsStored
    values = values << unused >> unused  # JPEG has no sign, so that is the highest bit stored.
    if dataset.PhotometricInterpretation in ("YBR_FULL", "YBR_FULL_422"):
        return pydicom.pixels.convert_color_space(values, "YBR_FULL", "RGB")
    return values


def _rescaled(stored: np.ndarray, one: Slice) -> np.ndarray:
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
