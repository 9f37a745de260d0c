"""Checked CSR arrays from any adjacency matrix."""

import os
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.checks import MAX_NODES
from .._base.memory import check_memory
from .._base.team import Team
from . import matrix_cy
from .csr import compress
from .entries import check_range, checked_entries, used_entries

_LEAST_BYTES = 50  # a node, to find communities
_EDGES_ADVICE = "; Graph.from_edges takes rows of edges"


class Matrix(NamedTuple):
    """CSR arrays with sorted, distinct columns and finite positive values."""

    indptr: NDArray[np.int64]
    indices: NDArray[np.int32]
    data: NDArray[Any]  # float32 or float64
    largest: float  # 1 if there is no entry
    uniform: bool
    symmetric: bool
    n_loops: int

    def to_scipy(self) -> sparse.csr_array:
        return _csr(self.data, self.indices, self.indptr)


def checked_matrix(adjacency: Any, team: Team) -> Matrix:
    """Return the matrix in canonical form. It may share the caller's arrays, never change them."""
    if hasattr(adjacency, "chunks") and hasattr(adjacency, "shape"):
        check_square(tuple(adjacency.shape))  # before a lazy array is loaded
    adjacency = real_matrix(adjacency)
    check_square(adjacency.shape)
    n = adjacency.shape[0]
    if isinstance(adjacency, np.ndarray):
        adjacency = sparse.csr_array(_as_float(adjacency))
    if adjacency.format == "csc":
        matrix = from_arrays(adjacency.indptr, adjacency.indices, adjacency.data, n, team)
        if matrix.symmetric:
            return matrix
        adjacency = transposed(matrix, team)
    elif adjacency.format != "csr":
        tails, heads, values = checked_entries(adjacency)
        check_weights(weights := _as_float(values))  # before a sum can hide a negative one
        adjacency = summed(tails, heads, weights, n, team)
    return from_arrays(adjacency.indptr, adjacency.indices, adjacency.data, n, team)


def real_matrix(matrix: Any) -> Any:
    """Return a SciPy or NumPy array of real numbers, of any shape."""
    if not sparse.issparse(matrix):
        matrix = _dense(matrix)
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"edge weights must be real numbers, not {matrix.dtype}")
    return matrix


def check_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1]:
        advice = _EDGES_ADVICE if shape[1:] in ((2,), (3,)) else ""
        advice += "; for rows linked to columns, use Graph(..., bipartite=True)" * (len(shape) == 2)
        raise ValueError(f"an adjacency matrix must be square, not of shape {shape}{advice}")
    if shape[0] == 0:
        raise ValueError("the graph is empty: it has no nodes")
    check_size(shape[0])


def without_weights(matrix: Matrix) -> Matrix:
    ones = np.ones_like(matrix.data)
    return from_arrays(matrix.indptr, matrix.indices, ones, len(matrix.indptr) - 1, Team(1))


def simple(matrix: Matrix, team: Team) -> Matrix:
    """Return the matrix with no weights and no loops."""
    if matrix.uniform and matrix.largest == 1 and not matrix.n_loops:
        return matrix
    ones = (rows_of(matrix.indptr) != matrix.indices).astype(np.float32)
    return from_arrays(matrix.indptr, matrix.indices, ones, len(matrix.indptr) - 1, team)


def from_arrays(
    indptr: NDArray[Any], indices: NDArray[Any], data: NDArray[Any], n: int, team: Team
) -> Matrix:
    """Check CSR arrays of unknown soundness, and put them in canonical form."""
    indices, data = used_entries(indptr, indices, data, n)
    data = _as_float(data)
    if indices.dtype != np.int32:
        check_range(indices, n)
    indptr = np.require(indptr, np.int64, ["C", "A"])
    indices = np.require(indices, np.int32, ["C", "A"])
    least, largest, outside, unordered, missing, n_loops, imbalance = matrix_cy.inspect(
        indptr, indices, data, team
    )
    if outside:
        check_range(indices, n)
    if missing or least < 0 or largest == np.inf:
        check_weights(data)
    if unordered or least == 0:
        tidy = summed(rows_of(indptr), indices, data, n, team)
        tidy.eliminate_zeros()
        return from_arrays(tidy.indptr, tidy.indices, tidy.data, n, team)
    largest = largest if len(data) else 1.0
    return Matrix(indptr, indices, data, largest, least >= largest, not imbalance, n_loops)


def summed(
    tails: NDArray[Any], heads: NDArray[Any], weights: NDArray[Any], n: int, team: Team
) -> sparse.csr_array:
    """Return the float64 matrix that entries add up to. They must be in range, and not NaN."""
    tails, heads = (np.require(ends, np.int32, ["C", "A"]) for ends in (tails, heads))
    return _csr(*compress(tails, heads, np.require(weights, np.float64, ["C", "A"]), n, team))


def transposed(matrix: Matrix | sparse.csr_array, team: Team) -> sparse.csr_array:
    n = len(matrix.indptr) - 1
    back = summed(matrix.indices, rows_of(matrix.indptr), matrix.data, n, team)
    back.data = back.data.astype(matrix.data.dtype, copy=False)
    return back


def rows_of(indptr: NDArray[Any]) -> NDArray[np.int32]:
    """Return the row of each entry."""
    return np.repeat(np.arange(len(indptr) - 1, dtype=np.int32), np.diff(indptr))


def check_size(n: int) -> None:
    if n > MAX_NODES:
        raise ValueError(f"the graph has {n:,} nodes; the limit is {MAX_NODES:,}")
    check_memory(_LEAST_BYTES * n, f"a graph of {n:,} nodes")


def check_weights(weights: NDArray[Any]) -> None:
    if np.isnan(weights).any():
        raise ValueError("edge weights must be finite, but there is a NaN")
    if np.isinf(weights).any():
        raise ValueError("edge weights must be finite, but one is infinite")
    if (weights < 0).any():
        raise ValueError(
            f"edge weights must not be negative, but one is {weights.min():g}; "
            "leiden, louvain, fce and Graph take a signed graph with signed=True"
        )


def _csr(data: NDArray[Any], indices: NDArray[Any], indptr: NDArray[Any]) -> sparse.csr_array:
    if len(indices) <= np.iinfo(np.int32).max:  # or SciPy would widen the indices
        indptr = indptr.astype(np.int32)
    return sparse.csr_array((data, indices, indptr), shape=(len(indptr) - 1,) * 2)


def _is_array_like(value: Any, depth: int = 2) -> bool:
    """NumPy would walk through whatever has a length, as an AnnData has, perhaps for ever."""
    if hasattr(value, "obsp"):
        raise TypeError(
            f"cannot read a graph from an {type(value).__name__}; use cluster_cells, or pass one "
            "of its matrices, such as .obsp['connectivities']"
        )
    if isinstance(value, memoryview) or {"__array__", "__array_interface__"} & set(dir(value)):
        return True
    if isinstance(value, range) and (depth == 2 or len(value) > 2**16):
        return False
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        return not len(value) or (depth >= 0 and _is_array_like(value[0], depth - 1))
    return not hasattr(value, "__len__") or isinstance(value, str | bytes)


def _dense(adjacency: Any) -> NDArray[Any]:
    if not _is_array_like(adjacency):
        raise TypeError(f"cannot read a graph from a {type(adjacency).__name__}")
    try:
        array = np.asarray(
            np.ma.filled(adjacency, 0) if np.ma.isMaskedArray(adjacency) else adjacency
        )
    except ValueError:
        raise ValueError(
            "an adjacency matrix must be square, but its rows differ in length"
        ) from None
    if array.ndim == 0 or array.dtype.kind in "OSU":
        advice = _EDGES_ADVICE if array.ndim == 2 else ""
        if isinstance(adjacency, str | os.PathLike):
            advice = "; read_graph reads files"
        raise TypeError(f"cannot read a graph from a {type(adjacency).__name__}{advice}")
    return array


def _as_float(values: NDArray[Any]) -> NDArray[Any]:
    narrow = values.dtype.itemsize <= (4 if values.dtype.kind == "f" else 2)
    return np.require(values, np.float32 if narrow else np.float64, ["C", "A"])
