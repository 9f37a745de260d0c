"""Read a volume, with its place in space, from any supported file or folder."""

import os
import sys
from pathlib import Path
from typing import Any

from ..decoded import LoadedPicture
from ..frame_files import find_frames
from ..medical_files import dicom_files, is_dicom, nifti_version
from ..pictures.read import TIFF_SIGNATURES, as_array, blaming, load_picture
from ..placement import Placement, Scan, spacing_without
from .array import Volume, as_scan, as_volume


def read_volume(path: str | os.PathLike[str]) -> Volume:
    """Read a volume and the size of its voxels.

    Parameters
    ----------
    path : str or path-like
        A TIFF stack, a ``.npy``, NIfTI or DICOM file, or a folder with one DICOM series. Or a
        folder of slices, or a pattern such as ``"slices/*.png"``: these are taken in natural
        order, with ``2.png`` before ``10.png``. NIfTI and DICOM need ``parcella[medical]``.

    Returns
    -------
    Volume
        An array with the attributes ``spacing`` and ``channel_axis``. It is shaped
        ``(plane, row, column[, channel])``, but NIfTI keeps nibabel's ``(i, j, k[, channel])``.
        A file with a single picture gives two axes of space.

    Raises
    ------
    OSError
        If the file cannot be opened; `FileNotFoundError` if it does not exist.
    ValueError
        If it is damaged or is not one volume: a time-lapse of volumes, several DICOM series, or
        a series with missing slices.
    ImportError
        If the format's library is not installed.

    Examples
    --------
    >>> import parcella as pc, skimage.data
    >>> volume = pc.read_volume(f"{skimage.data.data_dir}/multipage.tif")
    >>> volume.shape, volume.spacing, volume.channel_axis
    ((2, 15, 10), None, None)
    """
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be a string or path-like, not {type(path).__name__}")
    scan = load_scan(path)
    shape = scan.picture.pixels.shape
    if len(shape[: scan.picture.channel_axis]) > 3:
        raise ValueError(
            f"cannot read {os.fspath(path)}: shape {shape} has more than three axes besides "
            "channels; open a time-lapse with read_video"
        )
    return as_volume(scan)


def described(image: Any, spacing: Any, channel_axis: Any) -> tuple[Any, Any, Any]:
    """Return an array, its spacing and its channel axis. The caller's own win over a file's."""
    if (scan := scan_of(image)) is None:
        return image, spacing, channel_axis
    pixels, _, stored_axis = scan.picture
    if channel_axis == "auto":
        channel_axis = stored_axis
    if spacing is None:
        spacing = spacing_without(channel_axis, scan.placement.spacing, pixels.ndim, stored_axis)
    return as_array(scan.picture), spacing, channel_axis


def scan_of(image: Any) -> Scan | None:
    """Load a path, a Pillow image or a `Volume`. A plain array has nothing to load."""
    if isinstance(image, str | os.PathLike):
        return load_scan(image)
    if isinstance(image, LoadedPicture):
        return Scan(image)
    pillow = sys.modules.get("PIL.Image")
    if pillow and isinstance(image, pillow.Image):
        return Scan(load_picture(image))
    return as_scan(image)


def load_scan(source: str | os.PathLike[str]) -> Scan:
    """Choose a reader by the contents of a file or a folder."""
    name, path = os.fspath(source), Path(source)
    # DICOM goes first: its free preamble may be a TIFF header.
    if series := _dicom_series(name):
        from .dicom import read_dicom

        with blaming(name):
            return read_dicom(series)
    if (found := find_frames(name)) is not None:
        from .slice_files import read_slices

        return Scan(read_slices(name, found))
    if version := nifti_version(path):
        from .nifti import read_nifti

        with blaming(name):
            return read_nifti(path, version)
    picture = load_picture(source)
    return Scan(picture, stated_placement(path, name, picture))


def stated_placement(path: Path, name: str, picture: LoadedPicture) -> Placement:
    """Return where a picture file says that its pixels lie. Only a TIFF says."""
    with path.open("rb") as file, blaming(name):
        if not file.read(4).startswith(TIFF_SIGNATURES):
            return Placement()
        from .tiff_placement import read_placement

        file.seek(0)
        return read_placement(file, name, picture)


def _dicom_series(name: str) -> list[Path]:
    if os.path.isdir(name):
        return dicom_files(Path(name))
    return [Path(name)] if os.path.isfile(name) and is_dicom(Path(name)) else []
