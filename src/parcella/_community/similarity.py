"""Browet's similarity by neighbourhood patterns, as a factor X with S = X Xᵀ.

S is the fixed point of ``S = Γ[I + β² S]``, where ``Γ[S] = A S Aᵀ + Aᵀ S A`` (his Eq. 5.30).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._base.types import Progress
from .._graph.matrix import Matrix, transposed
from .similarity_cy import multiply

Dense = NDArray[np.float64]

# Γ keeps matrices positive semidefinite, so its norm is that of Γ[I]. With β² at this share of the
# inverse, each step shrinks the error by as much. The limit is never below that of Eq. 5.34.
DECAY = 0.5
_EXACT_TOLERANCE, _TOLERANCE = 1e-6, 1e-4
_MAX_STEPS = 60
_SPARE_COLUMNS = 6  # they speed up subspace iteration
_SUBSPACE_TOLERANCE = 5e-3  # loose, since the eigenvalues that settle slowly are those of noise
_BLOCK = 1 << 20  # numbers that LAPACK gets at once, since it is deaf to Ctrl-C


class Similarity(NamedTuple):
    factor: Dense
    beta: float
    converged: bool


class Steps:
    """Multiplies by A and by Aᵀ, in units of the largest weight."""

    def __init__(self, matrix: Matrix, team: Team) -> None:
        self.n, self._team = len(matrix.indptr) - 1, team
        scaled = matrix._replace(data=np.divide(matrix.data, matrix.largest, dtype=np.float64))
        self._out = self._in = scaled[:3]
        if not matrix.symmetric:
            back = transposed(scaled, team)
            self._in = back.indptr.astype(np.int64), back.indices.astype(np.int32), back.data

    def forward(self, rows: Dense) -> Dense:
        return multiply(*self._out, np.ascontiguousarray(rows), self._team)

    def backward(self, rows: Dense) -> Dense:
        return multiply(*self._in, np.ascontiguousarray(rows), self._team)

    def gamma(self, symmetric: Dense) -> Dense:
        return self.forward(self.forward(symmetric).T) + self.backward(self.backward(symmetric).T)


def exact(steps: Steps, report: Progress) -> Similarity:
    """Sum the series of Eq. 5.27."""
    term = steps.gamma(np.eye(steps.n))
    total, beta = term.copy(), _beta(np.linalg.eigvalsh(term)[-1])
    for done in range(1, _MAX_STEPS):
        if term.trace() <= _EXACT_TOLERANCE * total.trace():
            break
        term = beta**2 * steps.gamma(term)
        total += term
        report(1 - 0.9**done)
    values, vectors = np.linalg.eigh(total)
    return Similarity((vectors * np.sqrt(values.clip(0)))[:, ::-1], beta, True)


def low_rank(steps: Steps, rank: int, rng: np.random.Generator, report: Progress) -> Similarity:
    """Iterate Eq. 5.35, which keeps the best approximation of that rank at every step."""
    factor = first = _first_factor(steps, rank, rng, report)
    beta = _beta(float(first[:, 0] @ first[:, 0]))
    last = np.zeros(rank)
    for done in range(1, _MAX_STEPS):
        wide = np.hstack([first, beta * steps.forward(factor), beta * steps.backward(factor)])
        values, vectors = _leading(wide.T @ wide, rank)
        factor = wide @ vectors
        if np.abs(values - last).max() <= _TOLERANCE * values[0]:
            return Similarity(factor, beta, True)
        last = values
        report(1 - 0.4 * 0.8**done)
    return Similarity(factor, beta, False)


def _first_factor(steps: Steps, rank: int, rng: np.random.Generator, report: Progress) -> Dense:
    """Factor Γ[I] by subspace iteration, which unlike Lanczos copes with repeated eigenvalues."""
    image = rng.standard_normal((steps.n, min(rank + _SPARE_COLUMNS, steps.n)))
    image[:, 0] = 1  # never orthogonal to the leading eigenvector, on which β depends
    last = np.zeros(rank)
    for done in range(1, _MAX_STEPS):
        basis = _orthonormal(image)
        image = steps.forward(steps.backward(basis)) + steps.backward(steps.forward(basis))
        values, vectors = _leading(basis.T @ image, rank)
        if np.allclose(values, last, rtol=_SUBSPACE_TOLERANCE, atol=1e-12 * values[0]):
            break
        last = values
        report(0.6 * (1 - 0.9**done))
    return basis @ (vectors * np.sqrt(values))


def _orthonormal(tall: Dense) -> Dense:
    """Return the Q of a QR decomposition, from those of blocks of rows."""
    n, width = tall.shape
    count = min(tall.size // _BLOCK, n // (2 * width))
    if count < 2:
        return np.ascontiguousarray(np.linalg.qr(tall)[0])
    parts = [np.linalg.qr(block) for block in np.array_split(tall, count)]
    turns = np.split(np.linalg.qr(np.vstack([r for _, r in parts]))[0], count)
    return np.vstack([q @ turn for (q, _), turn in zip(parts, turns, strict=True)])


def _leading(symmetric: Dense, count: int) -> tuple[Dense, Dense]:
    values, vectors = np.linalg.eigh(symmetric)
    return values[::-1][:count].clip(0), vectors[:, ::-1][:, :count]


def _beta(largest_eigenvalue: float) -> float:
    # One edge of weight 1 makes the eigenvalue at least 1; with no edge, any β will do.
    return float(np.sqrt(DECAY / max(largest_eigenvalue, 1.0)))
