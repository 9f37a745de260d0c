"""Communities of the complete graph whose weights are X Xᵀ, with no need to hold them all."""

import numpy as np
from scipy import sparse

from .._base.team import Team
from .._base.types import Labels
from .._engine.groups import Groups
from .._graph.graph import Graph
from .._graph.matrix import checked_matrix
from .methods import leiden
from .similarity import Dense
from .similarity_cy import best_columns

_MAX_GROUPS = 1024
_MAX_SWEEPS = 50
_NEGLIGIBLE = 1e-6  # of the longest row


def cluster(factor: Dense, resolution: float, seed: int, team: Team) -> Labels:
    """Return labels of high modularity. Rows of next to nothing share a label of their own."""
    lengths = np.linalg.norm(factor, axis=1)
    present = lengths > _NEGLIGIBLE * lengths.max()
    labels = np.full(len(factor), len(factor) - 1, np.int32)
    if present.any():
        labels[present] = _cluster(factor[present], resolution, seed, team)
    return Groups(labels).labels


def modularity(factor: Dense, labels: Labels, resolution: float) -> float:
    sums = indicator(labels) @ factor
    whole = sums.sum(axis=0)
    total = float(whole @ whole) or 1.0
    return float((sums**2).sum() - resolution * ((sums @ whole) ** 2).sum() / total) / total


def indicator(labels: Labels) -> sparse.csr_array:
    """Return the matrix with a row for each label that marks its nodes."""
    return sparse.csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))))


def _cluster(factor: Dense, resolution: float, seed: int, team: Team) -> Labels:
    if len(factor) <= max(_MAX_GROUPS, factor.shape[1]):
        return _partition(factor, resolution, seed, team)
    # Rows that point the same way belong together, and the sum of a group's rows stands for it.
    sample = np.random.default_rng(seed).choice(factor, _MAX_GROUPS, replace=False)
    directions = np.ascontiguousarray(sample.T / np.linalg.norm(sample, axis=1))
    groups = Groups(best_columns(factor, directions, team)).labels
    labels = _partition(indicator(groups) @ factor, resolution, seed, team)[groups]
    return _polished(factor, labels, resolution, team)


def _partition(factor: Dense, resolution: float, seed: int, team: Team) -> Labels:
    weights = factor @ factor.T
    weights = weights + weights.T
    # A low rank leaves some weights below zero, and rounding some just above.
    lengths = np.sqrt(weights.diagonal())
    weights[weights < 1e-9 * np.outer(lengths, lengths)] = 0
    graph = Graph._of(checked_matrix(weights, team), directed=True)  # so a loop counts once
    return leiden(graph, resolution=resolution, seed=seed, threads=team.size).labels


def _polished(factor: Dense, labels: Labels, resolution: float, team: Team) -> Labels:
    """Move all nodes at once to the community that suits them best, for as long as that gains."""
    whole = factor.sum(axis=0)
    null = resolution * np.outer(whole, whole) / (float(whole @ whole) or 1.0)
    quality = modularity(factor, labels, resolution)
    for _ in range(_MAX_SWEEPS):
        sums = (indicator(labels) @ factor).T
        moved = Groups(best_columns(factor, np.ascontiguousarray(sums - null @ sums), team)).labels
        if (better := modularity(factor, moved, resolution)) <= quality + 1e-9:
            break
        labels, quality = moved, better
    return labels
