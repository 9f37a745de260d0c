"""Write labels, contour maps and images. The suffix of the path chooses the format."""

import os
from types import SimpleNamespace

import numpy as np
from PIL import Image

from ..._base.extras import require
from ..._base.output import whole_file
from ..._base.warn import warn
from ..georeference import NO_DATA_TAG
from ..placement import Placement
from ..suffixes import LABEL_SUFFIXES, NIFTI_SUFFIXES, PICTURE_SUFFIXES, checked_suffix, suffix_of

_JPEG, _LONGEST_JPEG_SIDE = (".jpg", ".jpeg"), 65_500
_LARGEST_PLAIN_TIFF = 4 * 10**9  # bytes, however little they compress


def check_array_output(path: str | os.PathLike[str], ndim: int) -> str:
    """Return the suffix of `path`, if its format can hold an array of `ndim` axes."""
    suffix = checked_suffix(path, LABEL_SUFFIXES)
    if suffix == ".png" and ndim != 2:
        raise ValueError(f"cannot write {os.fspath(path)}: a volume needs .tif, .nii.gz or .npy")
    if suffix in NIFTI_SUFFIXES:
        require("nibabel", "medical", "write NIfTI")
    return suffix


def check_picture_output(path: str | os.PathLike[str], sides: tuple[int, ...]) -> str:
    """Return the suffix of `path`, if its format can hold an image of this size."""
    suffix = checked_suffix(path, PICTURE_SUFFIXES)
    if suffix in _JPEG and max(sides) > _LONGEST_JPEG_SIDE:
        raise ValueError(
            f"cannot write {os.fspath(path)}: a JPEG has at most {_LONGEST_JPEG_SIDE:,} pixels "
            "a side; use .png or .tif"
        )
    return suffix


def write_labels(
    path: str | os.PathLike[str], labels: np.ndarray, placement: Placement | None = None
) -> None:
    """Write integer labels without loss."""
    if labels.dtype.kind not in "iu":
        raise TypeError(f"labels must be integers, not {labels.dtype}")
    if check_array_output(path, labels.ndim) != ".png":
        _write_array(path, labels, placement or Placement())
        return
    if labels.min() < 0 or (largest := int(labels.max())) >= 1 << 24:
        raise ValueError(
            f"cannot write {os.fspath(path)}: PNG holds labels from 0 to 16,777,215; "
            "use .tif or .npy"
        )
    if largest < 1 << 16:
        write_picture(path, Image.fromarray(labels.astype(np.uint16)))
        return
    warn(
        f"{os.fspath(path)} has labels past 65,535, so it is an RGB file with "
        "label = R + 256 G + 65536 B; .tif and .npy hold plain numbers"
    )
    digits = [(labels >> shift).astype(np.uint8) for shift in (0, 8, 16)]
    write_picture(path, Image.fromarray(np.stack(digits, -1)))


def write_contours(
    path: str | os.PathLike[str], strengths: np.ndarray, placement: Placement | None = None
) -> None:
    """Write strengths in [0, 1]: as they are, or spread over 16 bits in a PNG."""
    if check_array_output(path, strengths.ndim) == ".png":
        write_picture(path, Image.fromarray(np.rint(strengths * 65535).astype(np.uint16)))
    else:
        _write_array(path, strengths, placement or Placement())


def write_picture(path: str | os.PathLike[str], picture: Image.Image) -> None:
    """Write a Pillow image."""
    is_jpeg = check_picture_output(path, picture.size) in _JPEG
    with whole_file(path) as draft:
        if is_jpeg:
            # Subsampled colour would smear thin outlines.
            picture.save(draft, quality=92, subsampling=0)
        else:
            picture.save(draft)


def _write_array(path: str | os.PathLike[str], array: np.ndarray, placement: Placement) -> None:
    suffix = suffix_of(path)
    with whole_file(path) as draft, draft.open("wb") as file:
        if suffix == ".npy":
            # Given a real file, NumPy reports a full disk as "9 requested and 4 written".
            np.save(SimpleNamespace(write=file.write), array, allow_pickle=False)
        elif suffix in NIFTI_SUFFIXES:
            from ..volumes.nifti import write_nifti

            write_nifti(file, array, placement, is_packed=suffix == ".nii.gz")
        else:
            import tifffile

            from ..tiff.calibration import placing_keywords

            array, spacing = placement.ordered(array, x_first=False)
            keywords = placing_keywords(array.shape, spacing, placement)
            if placement.georeference and array.dtype.kind in "iu":
                keywords["extratags"].append((NO_DATA_TAG, "s", 0, "0", True))
            # Left to guess, tifffile takes an axis of length 3 or 4 for colour.
            tifffile.imwrite(
                file,
                array,
                photometric="minisblack",
                compression="zlib",
                bigtiff=array.nbytes > _LARGEST_PLAIN_TIFF,
                **keywords,
            )
