"""A few extreme eigenvectors, and clusters of their rows."""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

from ..._base.types import Labels

Floats = NDArray[np.float64]

_DENSE = 100  # nodes
_TOLERANCES = 1e-3, 3e-2, 0.5  # Paths and rings have gaps too small for the first.


def extreme_vectors(
    times: Callable[[Floats], Floats],
    n: int,
    count: int,
    which: Literal["LA", "LM"],
    rng: np.random.Generator,
) -> Floats:
    """Return columns for the largest eigenvalues, or the largest in size, of a symmetric map."""
    if n <= max(_DENSE, 3 * count):
        values, vectors = np.linalg.eigh(times(np.eye(n)))
        return vectors[
            :, np.argsort(-(abs(values) if which == "LM" else values), kind="stable")[:count]
        ]
    operator = LinearOperator((n, n), lambda x: times(x.reshape(n, 1)), dtype=float)
    start = rng.normal(size=n)
    for tolerance in _TOLERANCES:
        try:
            return eigsh(operator, count, which=which, v0=start, tol=tolerance, maxiter=100)[1]
        except ArpackError:
            continue
    return rng.normal(size=(n, count))  # All eigenvalues are alike, so any vectors will do.


def k_means(points: Floats, centres: Floats, n_rounds: int) -> Labels:
    labels = np.zeros(len(points), np.int32)
    for _ in range(n_rounds):
        for first in range(0, len(points), 8192):
            nearness = points[first : first + 8192] @ centres.T - np.square(centres).sum(1) / 2
            labels[first : first + 8192] = nearness.round(9).argmax(1)
        sizes = np.bincount(labels, minlength=len(centres))[:, np.newaxis]
        sums = np.column_stack([np.bincount(labels, axis, len(centres)) for axis in points.T])
        centres = np.where(sizes > 0, sums / sizes.clip(1), centres)
    return labels


def unit_rows(vectors: Floats) -> Floats:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True).clip(1e-12))
