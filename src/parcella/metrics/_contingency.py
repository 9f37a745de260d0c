"""The sparse table of overlaps between two labellings, from which every score follows."""

from collections.abc import Iterator, Sequence, Set
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._community.partition import Partition

Labelling: TypeAlias = ArrayLike | Partition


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
    labels: Labelling, truth: Labelling | Sequence[Labelling]
) -> Iterator[Contingency]:
    """Yield the table of `labels` against the one truth, or against each of several."""
    found = checked_labels(labels, "labels")
    rows, row_sizes = renumber(found)
    for candidate in _each_truth(truth, found.ndim):
        expected = checked_labels(candidate, "truth")
        if expected.shape != found.shape:
            raise ValueError(f"labels have shape {found.shape} but truth has {expected.shape}")
        if isinstance(labels, Partition) and isinstance(candidate, Partition):
            _check_same_nodes(labels, candidate)
        columns, column_sizes = renumber(expected)
        cells, counts = _count(rows * len(column_sizes) + columns)
        cell_rows, cell_columns = np.divmod(cells, len(column_sizes))
        yield Contingency(cell_rows, cell_columns, counts, row_sizes, column_sizes, found.size)


def _check_same_nodes(a: Partition, b: Partition) -> None:
    # Names that are only positions say nothing about which node is which.
    if not isinstance(a.names, range) and not isinstance(b.names, range) and a.names != b.names:
        raise ValueError("the partitions must name the same nodes in the same order")


def _each_truth(truth: Any, ndim: int) -> Sequence[Labelling]:
    if isinstance(truth, Partition):
        return [truth]
    several = isinstance(truth, Sequence) and len(truth) > 0
    if several and (isinstance(truth[0], Partition) or np.ndim(truth[0]) == ndim):
        return truth
    array = np.asarray(truth)
    return list(array) if array.ndim == ndim + 1 and len(array) > 0 else [array]


def checked_labels(values: Labelling, name: str) -> np.ndarray:
    array = np.asarray(values.labels if isinstance(values, Partition) else values)
    if array.ndim == 0:
        raise TypeError(f"{name} must be an array of labels, not {type(values).__name__}")
    if array.size == 0:
        raise ValueError(f"{name} must not be empty")
    if isinstance(array.flat[0], Set):
        raise TypeError(f"{name} must be an array of labels, not of sets; average_f1 takes groups")
    # Fractions mean that a picture or a map of probabilities was passed by mistake.
    if array.dtype.kind == "f" and not (np.isfinite(array) & (array == np.rint(array))).all():
        raise ValueError(f"{name} must be whole numbers; found fractions, NaN or infinity")
    return array


def renumber(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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
