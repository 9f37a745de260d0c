"""A graph with its nodes in the order of their names, which no order of its rows can change."""

import numbers
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from .._base.team import Team
from .._base.types import Labels
from .graph import Graph
from .matrix import Matrix, rows_of, summed


class InNameOrder(NamedTuple):
    graph: Graph
    order: Labels  # the given place of each of its nodes
    places: Labels  # the reverse: its place for each given node


# An entry ends with its key, so it must not hold it.
_SORTED: WeakKeyDictionary[Graph, InNameOrder | None] = WeakKeyDictionary()


def in_name_order(graph: Graph, team: Team) -> InNameOrder | None:
    """Return None if the graph is in order, or if its names have none."""
    if graph._names is None or graph._grid is not None:
        return None
    if graph not in _SORTED:
        order, found = _order(graph._names), None
        if order is not None and (np.diff(order) < 0).any():
            places = np.argsort(order).astype(np.int32)
            names = [graph._names[k] for k in order.tolist()]
            negative = graph._negative and _permuted(graph._negative, places, team)
            is_row = None if graph._is_row is None else graph._is_row[order]
            matrix = _permuted(graph._matrix, places, team)
            found = InNameOrder(
                Graph._of(matrix, names, graph.directed, negative, is_row), order, places
            )
        _SORTED[graph] = found
    return _SORTED[graph]


def _order(names: Sequence[Any]) -> Labels | None:
    """Numbers come first. Shorter text comes before longer, so that "n9" precedes "n10"."""
    kinds, places = set(map(type, names)), range(len(names))
    if kinds <= {int, str} and len(kinds) == 1:
        order = np.array(sorted(places, key=names.__getitem__), np.int32)
        lengths = np.fromiter(map(len, names), np.int64) if str in kinds else np.zeros(len(names))
        return order[np.argsort(lengths[order], kind="stable")]
    try:
        return np.array(sorted(places, key=list(map(_key, names)).__getitem__), np.int32)
    except TypeError:
        return None


def _key(name: Hashable) -> tuple[Any, ...]:
    if isinstance(name, numbers.Real):
        return 0, name
    if isinstance(name, str):
        return 1, len(name), name
    if isinstance(name, tuple):
        return 2, *map(_key, name)
    if isinstance(name, frozenset):
        return 3, *sorted(map(_key, name))
    return 4, type(name).__name__, name  # Dates have an order, and most objects none.


def _permuted(matrix: Matrix, places: Labels, team: Team) -> Matrix:
    rows, columns = places[rows_of(matrix.indptr)], places[matrix.indices]
    moved = summed(rows, columns, matrix.data, len(places), team)
    return matrix._replace(
        indptr=moved.indptr.astype(np.int64),
        indices=moved.indices.astype(np.int32, copy=False),
        data=moved.data.astype(matrix.data.dtype, copy=False),
    )
