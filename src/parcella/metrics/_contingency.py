"""The sparse table of overlaps between two labellings, from which every score follows."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Contingency(NamedTuple):
    """`counts[k]` items are in both part `rows[k]` of the labels and `columns[k]` of the truth.

    Parts are numbered from 0 in order of label value. No part is empty and no count is zero.
    """

    rows: np.ndarray
    columns: np.ndarray
    counts: np.ndarray
    row_sizes: np.ndarray
    column_sizes: np.ndarray
    total: int


def contingencies(
    labels: ArrayLike, truth: ArrayLike | Sequence[ArrayLike]
) -> Iterator[Contingency]:
    """Yield the table of `labels` against the one truth, or against each of several."""
    found = _as_labels(labels, "labels")
    rows, row_sizes = _renumber(found)
    for candidate in _each_truth(truth, found.ndim):
        expected = _as_labels(candidate, "truth")
        if expected.shape != found.shape:
            raise ValueError(f"labels have shape {found.shape} but truth has {expected.shape}")
        columns, column_sizes = _renumber(expected)
        cells, counts = _count(rows * len(column_sizes) + columns)
        cell_rows, cell_columns = np.divmod(cells, len(column_sizes))
        yield Contingency(cell_rows, cell_columns, counts, row_sizes, column_sizes, found.size)


def _each_truth(truth: ArrayLike | Sequence[ArrayLike], ndim: int) -> Sequence[ArrayLike]:
    if isinstance(truth, Sequence) and len(truth) > 0 and np.ndim(truth[0]) == ndim:
        return truth
    array = np.asarray(truth)
    return list(array) if array.ndim == ndim + 1 and len(array) > 0 else [array]


def _as_labels(values: ArrayLike, name: str) -> np.ndarray:
    array = np.asarray(values)
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array of labels, not {type(values).__name__}")
    if array.size == 0:
        raise ValueError(f"{name} must not be empty")
    # Fractions mean that a picture or a map of probabilities was passed by mistake.
    if array.dtype.kind == "f" and not (np.isfinite(array) & (array == np.rint(array))).all():
        raise ValueError(f"{name} must be whole numbers; found fractions, NaN or infinity")
    return array


def _renumber(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each item's part, numbered from 0, and the size of each part."""
    flat = labels.ravel()
    if flat.dtype.kind in "biu" and flat.min() >= 0 and int(flat.max()) <= flat.size:
        flat = flat.astype(np.intp, copy=False)
        sizes = np.bincount(flat)
        return (np.cumsum(sizes > 0, dtype=np.int64) - 1)[flat], sizes[sizes > 0]
    _, parts, sizes = np.unique(flat, return_inverse=True, return_counts=True)
    return parts.astype(np.int64, copy=False), sizes


def _count(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct cells and their counts, without sorting where a dense table is small."""
    if cells.max() > 4 * cells.size:
        return np.unique(cells, return_counts=True)
    counts = np.bincount(cells)
    filled = np.flatnonzero(counts)
    return filled, counts[filled]
