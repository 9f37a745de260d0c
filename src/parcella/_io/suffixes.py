"""File name suffixes. Apart from the writers, so that the command line can check them at once."""

import os
from pathlib import Path

ARRAY_SUFFIXES = (".png", ".tif", ".tiff", ".npy")
PICTURE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tif", ".tiff")
MESH_SUFFIXES = (".msh", ".vtu", ".inp")
OUTLINE_SUFFIXES = (".geojson", ".svg")
READABLE_SUFFIXES = frozenset(
    {*ARRAY_SUFFIXES, *PICTURE_SUFFIXES, ".apng", ".avif", ".bmp", ".gif", ".jfif", ".jp2"}
    | {".mpo", ".pbm", ".pgm", ".pnm", ".ppm", ".tga", ".webp"}
)


def checked_suffix(path: str | os.PathLike[str], allowed: tuple[str, ...]) -> str:
    """Return the suffix of an output in lower case, if it is one of those allowed."""
    suffix = Path(path).suffix.lower()
    if suffix not in allowed:
        raise ValueError(
            f"cannot write {os.fspath(path)}: its name must end in {' or '.join(allowed)}"
        )
    return suffix
