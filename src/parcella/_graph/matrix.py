"""Checked CSR arrays from any adjacency matrix."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._checks import MAX_NODES
from .._core import rows
from .._core.team import Team
from .._memory import check_memory

_LEAST_BYTES = 50  # a node, to find communities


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
        n = len(self.indptr) - 1
        narrow = len(self.indices) <= np.iinfo(np.int32).max
        indptr = self.indptr.astype(np.int32) if narrow else self.indptr
        return sparse.csr_array((self.data, self.indices, indptr), shape=(n, n))


def checked_matrix(adjacency: Any, team: Team) -> Matrix:
    """Return the matrix in canonical form. It may share the caller's arrays, never change them."""
    if not sparse.issparse(adjacency):
        adjacency = _dense(adjacency)
    if adjacency.dtype.kind not in "biuf":
        raise TypeError(f"edge weights must be real numbers, not {adjacency.dtype}")
    if adjacency.ndim != 2 or adjacency.shape[0] != adjacency.shape[1]:
        raise ValueError(f"an adjacency matrix must be square, not of shape {adjacency.shape}")
    n = adjacency.shape[0]
    if n == 0:
        raise ValueError("the graph is empty: it has no nodes")
    if n > MAX_NODES:
        raise ValueError(f"the graph has {n:,} nodes; the limit is {MAX_NODES:,}")

    check_memory(_LEAST_BYTES * n, f"a graph of {n:,} nodes")

    if isinstance(adjacency, np.ndarray):
        adjacency = sparse.csr_array(_as_float(adjacency))
    if adjacency.format == "csc":
        matrix = from_arrays(adjacency.indptr, adjacency.indices, adjacency.data, n, team)
        return matrix if matrix.symmetric else checked_matrix(matrix.to_scipy().T.tocsr(), team)
    if adjacency.format != "csr":
        adjacency = _through_triples(adjacency, n)
    return from_arrays(adjacency.indptr, adjacency.indices, adjacency.data, n, team)


def from_arrays(
    indptr: NDArray[Any], indices: NDArray[Any], data: NDArray[Any], n: int, team: Team
) -> Matrix:
    """Check CSR arrays of unknown soundness, and put them in canonical form."""
    _check_offsets(indptr, n, min(len(indices), len(data)))
    indices, data = indices[: indptr[-1]], _as_float(data[: indptr[-1]])
    if indices.dtype != np.int32:
        _check_range(indices, n)
    indptr = np.require(indptr, np.int64, ["C", "A"])
    indices = np.require(indices, np.int32, ["C", "A"])
    least, largest, outside, unordered, missing, n_loops, imbalance = rows.inspect(
        indptr, indices, data, team
    )
    if outside:
        _check_range(indices, n)
    if missing or least < 0 or largest == np.inf:
        check_weights(data)
    if unordered or least == 0:
        tidy = sparse.csr_array((data, indices, indptr), shape=(n, n), copy=True)
        tidy.sum_duplicates()
        tidy.eliminate_zeros()
        return from_arrays(tidy.indptr, tidy.indices, tidy.data, n, team)
    largest = largest if len(data) else 1.0
    return Matrix(indptr, indices, data, largest, least >= largest, not imbalance, n_loops)


def check_weights(weights: NDArray[Any]) -> None:
    if np.isnan(weights).any():
        raise ValueError("edge weights must be finite, but there is a NaN")
    if np.isinf(weights).any():
        raise ValueError("edge weights must be finite, but one is infinite")
    if (weights < 0).any():
        raise ValueError(f"edge weights must not be negative, but one is {weights.min():g}")


def _dense(adjacency: Any) -> NDArray[Any]:
    array = np.ma.filled(adjacency, 0) if np.ma.isMaskedArray(adjacency) else np.asarray(adjacency)
    if array.ndim == 0 or array.dtype.kind in "OSU":
        raise TypeError(f"cannot read a graph from a {type(adjacency).__name__}")
    return np.asarray(array)


def _as_float(values: NDArray[Any]) -> NDArray[Any]:
    narrow = values.dtype.itemsize <= (4 if values.dtype.kind == "f" else 2)
    return np.require(values, np.float32 if narrow else np.float64, ["C", "A"])


def _through_triples(adjacency: Any, n: int) -> sparse.csr_array:
    # SciPy's conversions trust the indices, and add repeats in the matrix's own narrow type.
    if adjacency.format == "bsr":
        _check_offsets(adjacency.indptr, n // adjacency.blocksize[0], len(adjacency.indices))
    triples = adjacency.tocoo()
    _check_range(triples.row, n)
    _check_range(triples.col, n)
    weights = _as_float(triples.data)
    check_weights(weights)
    return sparse.csr_array((weights, (triples.row, triples.col)), shape=(n, n))


def _check_offsets(indptr: NDArray[Any], n: int, n_entries: int) -> None:
    if (
        indptr.shape != (n + 1,)
        or indptr.dtype.kind not in "iu"
        or indptr[0] != 0
        or indptr[-1] > n_entries
        or (indptr[1:] < indptr[:-1]).any()
    ):
        raise ValueError("the sparse matrix is malformed: its offsets (indptr) are out of order")


def _check_range(indices: NDArray[Any], n: int) -> None:
    if len(indices) and (indices.dtype.kind not in "iu" or indices.min() < 0 or indices.max() >= n):
        raise ValueError(f"the sparse matrix is malformed: it has indices outside 0 to {n - 1}")
