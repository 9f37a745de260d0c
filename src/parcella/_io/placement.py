"""Where a file's voxels lie in space."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .georeference import Georeference

Sizes = tuple[float, ...]

LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])


class Placement(NamedTuple):
    """What a file says of its grid. Labels written with the same overlay it in a viewer."""

    spacing: Sizes | None = None  # along the array's axes of space
    unit: str | None = None  # in ImageJ's spelling
    x_first: bool = False  # NIfTI's arrays run (x, y, z), and all others (z, y, x)
    has_order: bool = True  # A plain array has neither order: it follows the file that it is for.
    from_coordinates: bool = False  # as on a map, where a window is still given in pixels
    affine: np.ndarray | None = None  # from (x, y, z) indices to the patient's RAS coordinates
    nifti_header: Any = None
    imagej_origin: Mapping[str, float] = {}
    georeference: Georeference | None = None
    multiscale: Any = None  # of an OME-Zarr image

    def ordered(self, array: np.ndarray, x_first: bool) -> tuple[np.ndarray, Sizes | None]:
        """Return an array on this grid and its spacing, in the order of another format."""
        if x_first == self.x_first:
            return array, self.spacing
        return array.T, self.spacing and self.spacing[::-1]

    def adrift(self) -> "Placement":
        """Return what still holds for a part, or when other axes are space."""
        return Placement(*self[:5])


def usable_sizes(sizes: Any) -> Sizes | None:
    """Programs write 0 or NaN for a size that they do not know."""
    spacing = tuple(float(size or 0) for size in sizes)
    return spacing if all(0 < size < np.inf for size in spacing) else None
