"""The sparse table of overlaps between two labellings, from which every score follows."""

from collections.abc import Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._community.partition import Partition
from .._graph.labels import Labelled, checked_labels, labels_of_groups, read_communities, renumber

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
    labels, truth = _beside(labels, truth, "labels"), _beside(truth, labels, "truth")
    found, names = _labelled(labels, "labels")
    rows, row_sizes = renumber(found)
    for candidate in _each_truth(truth, found.ndim):
        true = _labelled(candidate, "truth")
        if true.labels.shape != found.shape:
            raise ValueError(f"labels have shape {found.shape} but truth has {true.labels.shape}")
        expected = true.along(names, "truth")
        columns, column_sizes = renumber(expected)
        cells, counts = _count(rows * len(column_sizes) + columns)
        cell_rows, cell_columns = np.divmod(cells, len(column_sizes))
        yield Contingency(cell_rows, cell_columns, counts, row_sizes, column_sizes, found.size)


def _beside(value: Any, other: Any, what: str) -> Any:
    """Return a mapping, or sets of names, as labels along the nodes of the other's `Partition`."""
    if not isinstance(other, Partition):
        return value
    if isinstance(membership := getattr(value, "membership", None), list):  # igraph's result
        return membership
    is_sets = isinstance(value, Sequence) and len(value) > 0 and isinstance(value[0], Set)
    if not (is_sets or isinstance(value, Mapping)):
        return value
    groups = read_communities(value, what)
    assert not isinstance(groups, Labelled)
    return labels_of_groups(groups, other.names, what)


def _labelled(values: Labelling, what: str) -> Labelled:
    if isinstance(values, Partition):
        return Labelled(checked_labels(values.labels, what), values.names)
    return Labelled(checked_labels(values, what), None)


def _each_truth(truth: Any, ndim: int) -> Sequence[Labelling]:
    if isinstance(truth, Partition):
        return [truth]
    several = isinstance(truth, Sequence) and len(truth) > 0
    if several and (isinstance(truth[0], Partition) or np.ndim(truth[0]) == ndim):
        return truth
    array = checked_labels(truth, "truth")
    return list(array) if array.ndim == ndim + 1 else [array]


def _count(cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct cells and their counts, without sorting where a dense table is small."""
    if cells.max() > 4 * cells.size:
        return np.unique(cells, return_counts=True)
    counts = np.bincount(cells)
    filled = np.flatnonzero(counts)
    return filled, counts[filled]
