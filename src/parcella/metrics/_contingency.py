"""The sparse table of overlaps between two labellings, from which every score follows."""

from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._community.partition import Partition
from .._graph.foreign import is_clustering
from .._graph.frames import is_series
from .._graph.labels import Labelled, checked_labels, labels_of_groups, read_communities, renumber
from ._membership import node_names

Labelling: TypeAlias = ArrayLike | Partition

_GROUP = Set, list, tuple, range, np.ndarray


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
    for candidate in each_truth(labels, truth):
        found, expected = _aligned(labels, candidate)
        if found.shape != expected.shape:
            raise ValueError(f"labels have shape {found.shape} but truth has {expected.shape}")
        rows, row_sizes = renumber(found)
        columns, column_sizes = renumber(expected)
        cells, counts = _count(rows * len(column_sizes) + columns)
        cell_rows, cell_columns = np.divmod(cells, len(column_sizes))
        yield Contingency(cell_rows, cell_columns, counts, row_sizes, column_sizes, found.size)


def _aligned(labels: Any, truth: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return both sides' labels for the same nodes: by name if both have names."""
    if not (_is_named(labels) and _is_named(truth)):
        return in_order(labels, "labels"), in_order(truth, "truth")
    ours, theirs = read_communities(labels, "labels"), read_communities(truth, "truth")
    names = node_names(ours, theirs)
    found, true = (
        each.along(names, what)
        if isinstance(each, Labelled)
        else labels_of_groups(each, names, what)
        for each, what in ((ours, "labels"), (theirs, "truth"))
    )
    return found, true


def in_order(value: Any, what: str) -> np.ndarray:
    if is_clustering(value):
        value = value.membership
    return checked_labels(value.labels if isinstance(value, Partition) else value, what)


def _has_names(value: Any) -> bool:
    return isinstance(value, Partition | Mapping) or is_series(value) or is_clustering(value)


def _is_named(value: Any) -> bool:
    """Whether this has names, or is groups of them: rows of an image would repeat a label."""
    if _has_names(value):
        return True
    if hasattr(value, "__array__") or not isinstance(value, Collection) or not len(value):
        return False
    try:
        return all(isinstance(row, _GROUP) and len(set(row)) == len(row) for row in value)
    except TypeError:  # deeper lists
        return False


def each_truth(labels: Any, truth: Any) -> Sequence[Labelling]:
    is_one = _is_named if _is_named(labels) else _has_names
    if is_one(truth):
        return [truth]
    several = isinstance(truth, Sequence) and len(truth) > 0
    if several and is_one(truth[0]):
        return truth
    ndim = in_order(labels, "labels").ndim
    if several and np.ndim(truth[0]) == ndim:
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
