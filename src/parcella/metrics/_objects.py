"""The score of separate objects on a background."""

from collections.abc import Sequence
from statistics import fmean
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._base.checks import real_number, refuse_path
from ._contingency import contingencies, each_truth, in_order


def object_f1(labels: ArrayLike, truth: ArrayLike | Sequence[ArrayLike], iou: float = 0.5) -> float:
    """Return the F1 score of the objects that were found, against the true ones.

    A found and a true object match if their IoU (intersection over union) exceeds `iou`. Each has
    at most one match, and as many as possible are made. The score is twice the number of matches,
    over the number of objects on both sides.

    Parameters
    ----------
    labels : array_like of int
        An id for each pixel, with 0 for the background.
    truth : array_like of int, or a sequence of them
        True ids of the same shape, or several such arrays, whose scores are averaged.
    iou : float
        From 0, where any overlap will do, to 1, which nothing exceeds.

    Returns
    -------
    float
        From 0 to 1, which means that every object has a match, or that neither side has any.

    Examples
    --------
    >>> import parcella as pc
    >>> pc.metrics.object_f1([5, 5, 5, 0, 0, 6], [1, 1, 0, 2, 2, 0])
    0.5
    """
    if (iou := real_number("iou", iou, zero=True)) > 1:
        raise ValueError(f"iou must be from 0 to 1, not {iou}")
    refuse_path("truth", truth)
    found = _ids(labels, "labels")
    return fmean(_f1(found, _ids(each, "truth"), iou) for each in each_truth(found, truth))


def _ids(value: Any, what: str) -> np.ndarray:
    refuse_path(what, value)
    ids = in_order(value, what)
    if ids.dtype.kind not in "biuf":
        raise TypeError(f"{what} must be an array of whole numbers, not of {ids.dtype}")
    if ids.min() < 0:
        raise ValueError(f"{what} must not be negative; the background is 0")
    return ids


def _f1(found: np.ndarray, true: np.ndarray, iou: float) -> float:
    from scipy.sparse.csgraph import maximum_bipartite_matching

    (table,) = contingencies(found, true)
    shape = len(table.row_sizes), len(table.column_sizes)
    # Parts are in order of value, so a background is the first.
    first_row, first_column = int(found.min() == 0), int(true.min() == 0)
    n_objects = sum(shape) - first_row - first_column
    if n_objects == 0:
        return 1.0
    unions = table.row_sizes[table.rows] + table.column_sizes[table.columns] - table.counts
    # The quotient, since 0.7 * 90 is less than 63.
    fits = (table.counts / unions > iou) & (table.rows >= first_row)
    fits &= table.columns >= first_column
    ends = table.rows[fits].astype(np.int32), table.columns[fits].astype(np.int32)
    partners = maximum_bipartite_matching(sparse.csr_array((fits[fits], ends), shape))
    return 2 * int(np.count_nonzero(partners >= 0)) / n_objects
