"""Edges from a user's pairs, triples or arrays."""

import os
from collections.abc import Hashable, Iterable, Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.warn import warn
from .edges import Edges, check_one_each, number_integers, number_names, real_weights, sort_integers
from .foreign import is_graph_of
from .frames import edge_table, is_frame, is_missing


def from_pairs(edges: Any, weights: Any, directed: bool, names: Iterable[Hashable] | None) -> Edges:
    """Check and number the arguments of `Graph.from_edges`."""
    if isinstance(edges, str | bytes | os.PathLike) or not isinstance(edges, Iterable):
        raise TypeError(
            f"edges must be pairs or triples, not a {type(edges).__name__}; read_graph reads files"
        )
    if sparse.issparse(edges) or is_graph_of("networkx", edges):
        raise TypeError(f"edges must be pairs or triples; pass a {type(edges).__name__} to Graph")
    if np.ma.is_masked(edges):
        raise ValueError("edges must not be masked")
    if is_frame(edges) or (isinstance(edges, np.ndarray) and edges.ndim == 1 and edges.dtype.names):
        edges = edge_table(edges)
    found, ends, third = _from_array(edges) if isinstance(edges, np.ndarray) else _from_rows(edges)
    if weights is not None and third is not None:
        raise ValueError("give weights in the triples or as weights, not both")
    if (weights := third if weights is None else weights) is not None:
        if not isinstance(weights, Iterable):
            raise TypeError(f"weights must hold a number for each edge, not be {weights!r}")
        if isinstance(weights, Mapping | Set):
            raise TypeError(
                f"weights must be in the order of the edges, not a {type(weights).__name__}"
            )
        weights = real_weights(weights)
        check_one_each(weights, ends)
        if third is not None and _are_keys(third, weights, ends):
            warn(
                "the third values are read as weights, where 0 is no edge, but look like a "
                "multigraph's keys; pass G.edges() in place of G.edges, or the graph to Graph"
            )
    if names is None:
        return Edges(found, ends, weights, directed)
    listed = names.tolist() if isinstance(names, np.ndarray) else list(names)
    position = {name: k for k, name in enumerate(listed)}
    try:
        moved = np.array([position[name] for name in found], np.int32)
    except KeyError as error:
        raise ValueError(f"names leaves out the node {error.args[0]!r}") from None
    return Edges(listed, moved[ends], weights, directed)


def _are_keys(third: Any, values: NDArray[np.float64], ends: NDArray[Any]) -> bool:
    """Say whether integers count each run of parallel edges from 0, as NetworkX's keys do."""
    if not len(values) or values[0] or not isinstance(third[0], int | np.integer):
        return False
    is_parallel = (ends[1:] == ends[:-1]).all(axis=1)
    return np.array_equal(values[1:], np.where(is_parallel, values[:-1] + 1, 0))


def _from_array(array: NDArray[Any]) -> tuple[list[Hashable], NDArray[Any], Any]:
    array = np.asarray(array)
    if array.dtype.names or not array.size or (array.ndim == 1 and array.dtype == object):
        return _from_rows(array.tolist())
    if array.ndim != 2 or array.shape[1] not in (2, 3):
        raise ValueError(f"edges must have a row of 2 or 3 values each, not shape {array.shape}")
    if (ids := integer_ends(array)) is None:
        return _from_rows(array.tolist())
    return *number_integers(ids), array[:, 2] if array.shape[1] == 3 else None


def integer_ends(array: NDArray[Any]) -> NDArray[Any] | None:
    """Return the first two columns as integers, or None if they hold anything else."""
    ids = array[:, :2]
    # Weights in the third column make the ids floats too.
    if ids.dtype.kind == "f" and (np.abs(ids) <= np.float64(2**53)).all() and not (ids % 1).any():
        ids = ids.astype(np.int64)
    return ids if ids.dtype.kind in "iu" else None


def _weight_among(attributes: dict[Any, Any]) -> Any:
    return attributes.get("weight", attributes.get("Weight", 1))


def _from_rows(rows: Iterable[Any]) -> tuple[list[Hashable], NDArray[Any], Any]:
    flat: list[Hashable] = []
    weights, has_weights = [], False
    for index, row in enumerate(rows):
        is_row = isinstance(row, Iterable) and not isinstance(row, str | bytes | Mapping)
        fields = tuple(row) if is_row else ()
        if len(fields) not in (2, 3):
            raise ValueError(f"edge {index} must be a pair or a triple, not {row!r}")
        if isinstance(rows, Mapping):
            fields = (*fields[:2], rows[row])
        flat += fields[:2]
        weight = fields[2] if len(fields) == 3 else 1
        weights.append(_weight_among(weight) if isinstance(weight, dict) else weight)
        has_weights |= len(fields) == 3 and not (isinstance(weight, dict) and not weight)
    positions: dict[Any, int] = {}
    try:
        ends = number_names(flat, positions)
    except TypeError as error:
        raise TypeError(f"node names must be hashable: {error}") from None
    names: list[Hashable] = list(positions)
    for name in names:
        if is_missing(name):
            raise ValueError(f"an edge has a missing end: {name}")
    if all(type(name) is int or isinstance(name, np.integer) for name in names):
        names, ends = sort_integers(names, ends)
    return names, ends, weights if has_weights else None
