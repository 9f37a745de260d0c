"""Edges between numbered nodes, and the matrix that they add up to."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.team import Team
from .entries import check_range
from .matrix import Matrix, check_size, check_weights, checked_matrix, rows_of, summed, transposed
from .numbering import Numbering

_BATCH = 1 << 20  # ids numbered between two chances for Ctrl-C


class Edges(NamedTuple):
    """Rows of two positions in `names`, with a weight each, or None for all ones."""

    names: Sequence[Hashable]
    ends: NDArray[Any]
    weights: NDArray[np.float64] | None
    directed: bool

    def arcs(self, signed: bool = False) -> sparse.csr_array:
        """Return the summed weight from each first end to each second end."""
        weights = np.ones(len(self.ends)) if self.weights is None else self.weights
        check_weights(abs(weights) if signed else weights)  # before a sum can hide a negative one
        check_one_each(weights, self.ends)
        check_size(n := len(self.names))
        check_range(self.ends, n)
        return summed(self.ends[:, 0], self.ends[:, 1], weights, n, Team(1))

    def matrix(self, team: Team) -> Matrix:
        arcs = self.arcs()
        return checked_matrix(arcs if self.directed else both_ways(arcs), team)

    def signed_matrices(self, team: Team) -> tuple[Matrix, Matrix | None]:
        arcs = self.arcs(signed=True)
        return by_sign(arcs if self.directed else both_ways(arcs), team)

    def own_names(self) -> Sequence[Hashable] | None:
        """Return the names, or None for a range from 0, which stands for nodes that have none."""
        return None if self.names == range(len(self.names)) else self.names


def by_sign(weights: sparse.csr_array, team: Team) -> tuple[Matrix, Matrix | None]:
    """Return the positive weights, and the sizes of the negative ones if there are any."""
    if not (weights.data < 0).any():
        return checked_matrix(weights, team), None
    return checked_matrix(weights.maximum(0), team), checked_matrix((-weights).maximum(0), team)


def check_one_each(weights: NDArray[Any], ends: NDArray[Any]) -> None:
    if weights.shape != (len(ends),):
        raise ValueError(f"there are {len(ends)} edges, but weights has shape {weights.shape}")


def both_ways(arcs: sparse.csr_array) -> sparse.csr_array:
    """Add the reverse of every arc but the loops, which stand once on the diagonal."""
    reverse = transposed(arcs, Team(1))
    reverse.data[rows_of(reverse.indptr) == reverse.indices] = 0
    return arcs + reverse


def listed_edges(matrix: Matrix, directed: bool) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Return the ends and the weight of each edge, once, in the order of the matrix."""
    rows = rows_of(matrix.indptr)
    kept = slice(None) if directed else rows <= matrix.indices
    return np.column_stack([rows[kept], matrix.indices[kept]]), matrix.data[kept].astype(float)


def number_integers(ids: NDArray[Any]) -> tuple[list[Any], NDArray[Any]]:
    """Return the distinct ids in rising order, and the position of each id among them."""
    if ids.size and ids.min() >= 0 and ids.max() < 4 * ids.size:
        used = np.zeros(int(ids.max()) + 1, bool)
        used[ids] = True
        return np.flatnonzero(used).tolist(), (np.cumsum(used, dtype=np.int32) - 1)[ids]
    numbering, flat = Numbering(), ids.astype(np.int64, order="C").ravel()
    numbers = np.empty(len(flat), np.int32)
    for first in range(0, len(flat), _BATCH):
        numbers[first : first + _BATCH] = numbering.numbers(flat[first : first + _BATCH], Team(1))
    distinct, positions = np.unique(numbering.ids().astype(ids.dtype), return_inverse=True)
    return distinct.tolist(), positions.astype(np.int32)[numbers].reshape(ids.shape)


def number_names(names: Iterable[Hashable], positions: dict[Any, int]) -> NDArray[np.int32]:
    """Return the positions of names, two to a row. New names are added to `positions`."""
    found = [positions.setdefault(name, len(positions)) for name in names]
    return np.array(found, np.int32).reshape(-1, 2)


def sort_integers(ids: Sequence[Any], ends: NDArray[Any]) -> tuple[list[Hashable], NDArray[Any]]:
    """Renumber nodes by rising id. The ids may repeat, and be of any size."""
    names = sorted(set(map(int, ids)))
    position = {name: k for k, name in enumerate(names)}
    return list(names), np.array([position[int(name)] for name in ids], np.int32)[ends]


def real_weights(values: Any) -> NDArray[np.float64]:
    """Return weights as floats. NumPy alone would also take text, and drop imaginary parts."""
    if np.ma.is_masked(values):
        raise ValueError("edge weights must not be masked")
    array = values if isinstance(values, np.ndarray) else np.fromiter(values, object)
    if array.dtype.kind in "biuf":
        return np.asarray(array, np.float64)
    for kind, value in {type(value): value for value in array.ravel().tolist()}.items():
        is_other = issubclass(kind, str | bytes | np.complexfloating | np.ndarray)
        if is_other or not hasattr(kind, "__float__"):
            raise TypeError(f"edge weights must be real numbers, not {value!r}")
    try:
        return array.astype(np.float64)
    except OverflowError:
        raise ValueError("edge weights must be finite, but one is too large") from None
