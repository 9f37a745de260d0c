"""The entries of SciPy's sparse formats. Its own conversions trust them, and can overrun."""

from collections.abc import Callable
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

Entries = tuple[NDArray[Any], NDArray[Any], NDArray[Any]]  # rows, columns, values

_UNEQUAL = "its indices and its values do not match in shape"


def checked_entries(matrix: Any) -> Entries:
    """Return the entries of a dense matrix, or of a sparse one in any format. They may repeat."""
    if isinstance(matrix, np.ndarray):
        rows, columns = np.nonzero(matrix)
        return rows, columns, matrix[rows, columns]
    rows, columns, values = _READERS[matrix.format](matrix, *matrix.shape)
    _require(values.ndim == 1 and rows.shape == columns.shape == values.shape, _UNEQUAL)
    check_range(rows, matrix.shape[0])
    check_range(columns, matrix.shape[1])
    return rows, columns, values


def used_entries(
    indptr: NDArray[Any], indices: NDArray[Any], data: NDArray[Any], n_rows: int, n_axes: int = 1
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Check the offsets of a compressed format, and return the indices and values they cover."""
    _require(indices.ndim == 1 and data.ndim == n_axes, _UNEQUAL)
    _require(
        indptr.shape == (n_rows + 1,)
        and indptr.dtype.kind in "iu"
        and indptr[0] == 0
        and indptr[-1] <= min(len(indices), len(data))
        and not (indptr[1:] < indptr[:-1]).any(),
        "its offsets (indptr) are out of order, or do not fit its entries",
    )
    return indices[: indptr[-1]], data[: indptr[-1]]


def check_range(indices: NDArray[Any], n: int) -> None:
    if len(indices):
        _require(
            indices.dtype.kind in "iu" and indices.min() >= 0 and indices.max() < n,
            f"it has indices other than 0 to {n - 1}",
        )


def _require(condition: Any, fault: str) -> None:
    if not condition:
        raise ValueError(f"the sparse matrix is malformed: {fault}")


def _csr(matrix: Any, n_rows: int, _n_columns: int) -> Entries:
    indices, data = used_entries(matrix.indptr, matrix.indices, matrix.data, n_rows)
    return np.repeat(np.arange(n_rows), np.diff(matrix.indptr.astype(np.int64))), indices, data


def _csc(matrix: Any, n_rows: int, n_columns: int) -> Entries:
    columns, rows, values = _csr(matrix, n_columns, n_rows)
    return rows, columns, values


def _coo(matrix: Any, *_: int) -> Entries:
    return matrix.row, matrix.col, matrix.data


def _dok(matrix: Any, *_: int) -> Entries:
    keys = list(matrix.keys())
    _require(all(isinstance(key, tuple) and len(key) == 2 for key in keys), "a key is no pair")
    rows, columns = np.array(keys or np.empty(0, int)).reshape(-1, 2).T
    return rows, columns, np.array(list(matrix.values()), matrix.dtype)


def _lil(matrix: Any, n: int, _n_columns: int) -> Entries:
    lengths = list(map(len, matrix.rows))
    _require(len(lengths) == n and lengths == list(map(len, matrix.data)), _UNEQUAL)
    columns = np.array(list(chain.from_iterable(matrix.rows)) or np.empty(0, int))
    values = np.array(list(chain.from_iterable(matrix.data)), matrix.dtype)
    return np.repeat(np.arange(n), lengths), columns, values


def _dia(matrix: Any, n: int, n_columns: int) -> Entries:
    offsets, data = matrix.offsets, matrix.data
    _require(data.ndim == 2 and offsets.shape == data.shape[:1], _UNEQUAL)
    _require(
        offsets.dtype.kind in "iu" and len(np.unique(offsets)) == len(offsets),
        "the offsets of its diagonals are not distinct integers",
    )
    # What lies beyond the matrix is padding, whatever it holds.
    is_inside = (-n < offsets) & (offsets < n_columns)
    diagonals, columns = np.nonzero((data[:, :n_columns] != 0) & is_inside[:, None])
    rows = columns - offsets.astype(np.int64)[diagonals]
    inside = (rows >= 0) & (rows < n)
    return rows[inside], columns[inside], data[diagonals, columns][inside]


def _bsr(matrix: Any, n: int, n_columns: int) -> Entries:
    block = matrix.data.shape[1:]
    _require(
        len(block) == 2 and 0 not in block and n % block[0] == n_columns % block[1] == 0,
        "its blocks do not tile it",
    )
    height, width = block
    indices, data = used_entries(matrix.indptr, matrix.indices, matrix.data, n // height, 3)
    check_range(indices, n_columns // width)
    tops = np.repeat(np.arange(0, n, height), np.diff(matrix.indptr.astype(np.int64)))
    blocks, down, across = np.nonzero(data)
    lefts = width * indices.astype(np.int64)
    return tops[blocks] + down, lefts[blocks] + across, data[blocks, down, across]


_READERS: dict[str, Callable[[Any, int, int], Entries]] = {
    "csr": _csr,
    "csc": _csc,
    "coo": _coo,
    "dok": _dok,
    "lil": _lil,
    "dia": _dia,
    "bsr": _bsr,
}
