"""File name suffixes. Apart from the writers, so that the command line can check them at once."""

import os
from pathlib import Path

ARRAY_SUFFIXES = (".png", ".tif", ".tiff", ".npy")
NIFTI_SUFFIXES = (".nii", ".nii.gz")
LABEL_SUFFIXES = (*ARRAY_SUFFIXES, *NIFTI_SUFFIXES)
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
MOVIE_SUFFIXES = (".mp4", ".mov", ".mkv", ".webm", ".avi")
MESH_SUFFIXES = (".msh", ".vtu", ".inp")
OUTLINE_SUFFIXES = (".geojson", ".svg")
MRC_SUFFIXES = (".mrc", ".mrcs", ".rec", ".st")
VOLUME_SUFFIXES = frozenset(
    {*NIFTI_SUFFIXES, *MRC_SUFFIXES, ".map", ".nrrd", ".nhdr", ".mha", ".mhd", ".h5", ".hdf5"}
    | {".czi", ".nd2", ".lif", ".lsm", ".svs"}
)
READABLE_SUFFIXES = frozenset(
    {*ARRAY_SUFFIXES, *PICTURE_SUFFIXES, ".apng", ".avif", ".bmp", ".gif", ".jfif", ".jp2"}
    | {".mpo", ".pbm", ".pgm", ".pnm", ".ppm", ".tga", ".webp", ".heic", ".heif"}
)


def suffix_of(path: str | os.PathLike[str]) -> str:
    """Return the suffix in lower case, with .nii.gz as one."""
    name = Path(path).name.lower()
    return ".nii.gz" if name.endswith(".nii.gz") else Path(name).suffix


def checked_suffix(path: str | os.PathLike[str], allowed: tuple[str, ...]) -> str:
    """Return the suffix of an output in lower case, if it is one of those allowed."""
    suffix = suffix_of(path)
    if suffix not in allowed:
        raise ValueError(
            f"cannot write {os.fspath(path)}: its name must end in {' or '.join(allowed)}"
        )
    return suffix
