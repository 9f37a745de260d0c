"""Where a file's voxels lie in space."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .decoded import LoadedPicture

Sizes = tuple[float, ...]


class Placement(NamedTuple):
    """What a file says of its grid. Labels written with the same overlay it in a viewer."""

    spacing: Sizes | None = None  # along the array's axes of space
    unit: str | None = None  # in ImageJ's spelling
    x_first: bool = False  # NIfTI's arrays run (x, y, z), and all others (z, y, x)
    affine: np.ndarray | None = None  # from (x, y, z) indices to the patient's RAS coordinates
    nifti_header: Any = None
    imagej_origin: Mapping[str, float] = {}

    def ordered(self, array: np.ndarray, x_first: bool) -> tuple[np.ndarray, Sizes | None]:
        """Return an array on this grid and its spacing, in the order of another format."""
        if x_first == self.x_first:
            return array, self.spacing
        return array.T, self.spacing and self.spacing[::-1]


class Scan(NamedTuple):
    """A picture or a volume, and its place."""

    picture: LoadedPicture
    placement: Placement = Placement()


def usable_sizes(sizes: Any) -> Sizes | None:
    """Programs write 0 or NaN for a size that they do not know."""
    spacing = tuple(map(float, sizes))
    return spacing if all(0 < size < np.inf for size in spacing) else None


def spacing_without(
    axis: Any, spacing: Sizes | None, ndim: int, stored_axis: int | None
) -> Sizes | None:
    """Return the spacing when the caller takes `axis`, not `stored_axis`, for the channels."""
    if spacing is None:
        return None
    known = [*spacing, *([] if stored_axis is None else [np.nan])]
    sizes = [np.nan] * (ndim - len(known)) + known
    if isinstance(axis, int | np.integer) and -ndim <= axis < ndim:
        del sizes[axis]
    return usable_sizes(sizes)
