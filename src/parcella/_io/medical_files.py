"""Recognise DICOM and NIfTI files. Apart from the readers, so that the command line can at once."""

import gzip
import os
import zlib
from pathlib import Path

GZIP_SIGNATURE = b"\x1f\x8b"


def is_dicom(path: Path) -> bool:
    """Scanners' files often have no suffix, and old ones have no signature."""
    return _head(path)[128:132] == b"DICM" or path.suffix.lower() == ".dcm"


def dicom_files(folder: Path) -> list[Path]:
    """Return the DICOM files directly in a folder, without hidden ones."""
    entries = (entry for entry in sorted(folder.iterdir()) if not entry.name.startswith("."))
    return [entry for entry in entries if entry.is_file() and is_dicom(entry)]


def nifti_version(path: Path) -> int | None:
    """Return 1 or 2 for a NIfTI file, compressed or not."""
    head = _head(path)
    if head.startswith(GZIP_SIGNATURE):
        try:
            with gzip.open(path) as stream:
                head = stream.read(348)
        except (OSError, EOFError, zlib.error):
            return None
    return 1 if head[344:348] == b"n+1\0" else 2 if head[4:8] == b"n+2\0" else None


def is_medical(path: Path) -> bool:
    """Whether this is a NIfTI file, a DICOM file or a folder of DICOM files."""
    if os.path.isdir(path):
        return bool(dicom_files(path))
    return is_dicom(path) or nifti_version(path) is not None


def _head(path: Path) -> bytes:
    if not os.path.isfile(path):
        return b""
    try:
        with path.open("rb") as file:
            return file.read(348)
    except OSError:  # Whichever reader opens it next reports why.
        return b""
