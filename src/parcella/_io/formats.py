"""Recognise formats. Apart from the readers, so that the command line can do so at once."""

import gzip
import os
import re
import zlib
from pathlib import Path
from typing import NamedTuple

from .containers import container_format
from .suffixes import MRC_SUFFIXES, suffix_of

GZIP_SIGNATURE = b"\x1f\x8b"
_HEAD = 2056  # bytes: HDF5 may start after a user's block


class Format(NamedTuple):
    name: str
    opener: str  # module:function, within this package
    in_patient_space: bool = False


TIFF = Format("TIFF", "tiff.open:open_tiff")
NPY = Format("NumPy", "pictures.npy:open_npy")
PNG = Format("PNG", "pictures.still:open_png")
JPEG = Format("JPEG", "pictures.still:open_with_pillow")
GIF = Format("GIF", JPEG.opener)
WEBP = Format("WebP", JPEG.opener)
OTHER = Format("image", JPEG.opener)
HEIC = Format("HEIC", "pictures.heic:open_heic")
MOVIE = Format("movie", "videos.still:open_movie_frame")
DICOM = Format("DICOM", "volumes.dicom:open_dicom", True)
NIFTI = Format("NIfTI", "volumes.nifti:open_nifti", True)
NRRD = Format("NRRD", "volumes.nrrd:open_nrrd", True)
METAIMAGE = Format("MetaImage", "volumes.metaimage:open_metaimage", True)
HDF5 = Format("HDF5", "volumes.hdf5:open_hdf5")
ZARR = Format("Zarr", "volumes.zarr:open_zarr")
MRC = Format("MRC", "instruments.mrc:open_mrc")
CZI = Format("CZI", "instruments.czi:open_czi")
ND2 = Format("ND2", "instruments.nd2:open_nd2")
LIF = Format("LIF", "instruments.lif:open_lif")

_SIGNATURES = {
    rb"II[*+]\0|MM\0[*+]": TIFF,
    rb"\x93NUMPY": NPY,
    rb"\x89PNG": PNG,
    rb"\xff\xd8\xff": JPEG,
    rb"GIF8": GIF,
    rb"RIFF....WEBP": WEBP,
    rb"....ftyp(?:avi[fs]|m[is]f1.{4,24}avi[fs])": OTHER,
    rb"....ftyp(?:hei[cxms]|hev[cx]|m[is]f1)": HEIC,
    rb"NRRD000": NRRD,
    rb"(?:\w+ *=[^\n\0]*\n)*NDims *=": METAIMAGE,
    rb"(?:.{512}|.{1024}|.{2048})?\x89HDF\r\n": HDF5,
    rb"ZISRAWFILE": CZI,
    rb"\xda\xce\xbe\x0a": ND2,
    rb"\x70\0\0\0....\x2a": LIF,
}


def format_of(path: Path) -> Format:
    """Return a file's format by its contents. OTHER is left to Pillow."""
    head = _head(path)
    # DICOM goes first: its free preamble may be a TIFF header.
    if is_dicom(path):
        return DICOM
    for pattern, known in _SIGNATURES.items():
        if re.match(pattern, head, re.DOTALL):
            return known
    if container_format(head):
        return MOVIE
    if nifti_version(path):
        return NIFTI
    # Older MRC files have no signature, and older ND2 files have that of JPEG 2000.
    if _unpacked_head(path)[208:211] == b"MAP" or suffix_of(path) in MRC_SUFFIXES:
        return MRC
    return ND2 if suffix_of(path) == ".nd2" else OTHER


def is_dicom(path: Path) -> bool:
    """Scanners' files often have no suffix, and old ones have no signature."""
    return _head(path)[128:132] == b"DICM" or path.suffix.lower() == ".dcm"


def dicom_files(folder: Path) -> list[Path]:
    """Return the DICOM files directly in a folder, without hidden ones."""
    entries = (entry for entry in sorted(folder.iterdir()) if not entry.name.startswith("."))
    return [entry for entry in entries if entry.is_file() and is_dicom(entry)]


def nifti_version(path: Path) -> int | None:
    """Return 1 or 2 for a NIfTI file, compressed or not."""
    head = _unpacked_head(path)
    return 1 if head[344:348] == b"n+1\0" else 2 if head[4:8] == b"n+2\0" else None


def is_medical(path: Path) -> bool:
    """Whether this file, or folder of DICOM files, may lie in a patient's coordinates."""
    return bool(dicom_files(path)) if os.path.isdir(path) else format_of(path).in_patient_space


def _unpacked_head(path: Path) -> bytes:
    head = _head(path)
    if not head.startswith(GZIP_SIGNATURE):
        return head
    try:
        with gzip.open(path) as stream:
            return stream.read(348)
    except (OSError, EOFError, zlib.error):
        return b""


def _head(path: Path) -> bytes:
    if not os.path.isfile(path):
        return b""
    try:
        with path.open("rb") as file:
            return file.read(_HEAD)
    except OSError:  # Whichever reader opens it next reports why.
        return b""
