"""Label images that the user gives."""

from typing import Any

import numpy as np

from .._base.checks import refuse_path
from .._base.types import Labels
from .._base.warn import warn
from .grid import Grid

_MAX_LABEL = 2**31 - 1
_SAMPLE_ROWS, _MANY_VALUES = 64, 64


def checked_label_image(labels: Any, what: str) -> Labels:
    """Return int32 labels, with 0 where masked."""
    return checked_ids(labels, what, _MAX_LABEL).astype(np.int32, copy=False)


def checked_markers(markers: Any, grid: Grid) -> Labels:
    """Return int32 markers, without those that the grid masks."""
    refuse_path("markers", markers)
    if np.ndim(markers) and np.shape(markers) != grid.shape:
        raise ValueError(
            f"markers have shape {np.shape(markers)}, but the pixels have shape {grid.shape}; "
            "they must be a label image, with 0 where unmarked"
        )
    given = np.ascontiguousarray(checked_label_image(markers, "markers"))
    kept = given if grid.mask is None else given * grid.mask
    if not kept.any():
        why = "lie only on masked pixels" if given.any() else "are all 0; mark some pixels"
        raise ValueError(f"markers {why}")
    if kept is not given and len(lost := np.setdiff1d(given[given != kept], kept[kept != 0])):
        others = f" and {len(lost) - 1:,} more" if len(lost) > 1 else ""
        warn(f"marker {lost[0]}{others} left out: all of it lies on masked pixels")
    return kept


def checked_ids(labels: Any, what: str, limit: int) -> np.ndarray:
    """Return ids up to `limit`, with 0 where masked. Other programs often store them as floats."""
    array = np.asarray(np.ma.filled(labels, 0))
    if array.dtype.kind not in "biuf":
        kind = array.dtype if array.ndim else type(labels).__name__
        raise TypeError(f"{what} must be an array of whole numbers, not {kind}")
    if array.ndim not in (2, 3) or array.size == 0:
        raise ValueError(f"{what} must be a 2D or 3D label image, not of shape {array.shape}")
    Grid.checked(array.shape, None)  # Refuse too many pixels before they are read.
    if array.dtype.kind == "f" and (array != np.rint(array)).any():
        raise ValueError(f"{what} must be whole numbers; to get labels, segment the image")
    least, most = array.min().item(), array.max().item()
    if least < 0 or most > limit:
        raise ValueError(
            f"{what} must be whole numbers from 0 to {limit:,}, "
            f"not from {least:,.0f} to {most:,.0f}"
        )
    return array


def warn_of_intensities(ids: np.ndarray, what: str) -> None:
    """Warn of an image in place of its labels: many values, each scattered over many places."""
    planes = ids.reshape(1, *ids.shape) if ids.ndim == 2 else ids
    rows = planes[len(planes) // 2, :: -(-ids.shape[-2] // _SAMPLE_ROWS)]
    n_changes = np.count_nonzero(rows[:, 1:] != rows[:, :-1])
    if n_changes > rows.size / 2 and _MANY_VALUES <= len(np.unique(rows)) < n_changes / 4:
        warn(f"the {what} look like an image's intensities; to get labels, segment the image")
