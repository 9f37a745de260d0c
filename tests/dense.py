"""The objectives as dense formulas, and random cases to compare the engine with them on."""

from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

import parcella as pc
from parcella._base.team import Team


class Case(NamedTuple):
    graph: pc.Graph
    objective: object
    terms: np.ndarray  # the score is the sum of these over the pairs in one community
    rng: np.random.Generator

    def score(self, labels):
        labels = np.asarray(labels)
        return self.terms[labels[:, None] == labels].sum()

    def network(self):
        return self.objective._network(self.graph, Team(1))[0]

    @property
    def worth(self):
        """The score of one unit of the engine's H."""
        weights = loop_weights(self.graph)
        largest = self.objective._weights(self.graph).largest
        if isinstance(self.objective, pc.Modularity | pc.WindowedModularity):
            return largest / (weights.sum() or 1.0)
        return largest


def loop_weights(graph):
    weights = graph.adjacency.toarray()
    return weights if graph.directed else weights + np.diag(weights.diagonal())


def dense_terms(graph, objective, positions=None):
    weights = loop_weights(graph)
    if isinstance(objective, pc.RonhovdeNussinov):
        return np.where(weights > 0, weights, -objective.resolution)
    if isinstance(objective, pc.ErdosRenyi):
        return weights - objective.resolution * weights.mean()
    if isinstance(objective, pc.CPM):
        return weights - objective.resolution
    total = weights.sum() or 1.0
    null = np.outer(weights.sum(1), weights.sum(0)) / total
    if isinstance(objective, pc.WindowedModularity):
        null *= np.abs(positions[:, None] - positions).max(-1) <= objective.window
    return (weights - objective.resolution * null) / total


def random_case(seed, kind, directed, shape=None, density=None):
    rng = np.random.default_rng(seed)
    if shape is None:
        shape = tuple(rng.integers(2, 4, 3) if seed % 2 else rng.integers(2, 6, 2))
    mask = rng.random(shape) < rng.choice([0.8, 1.0])
    mask.flat[:2] = True
    spacing = rng.choice([0.5, 1.0, 2.0], len(shape))
    n = int(mask.sum())
    # Multiples of a power of two, the largest a power of two: float32 holds them exactly.
    weights = rng.integers(1, 2**12, (n, n)) / 2**10
    weights *= rng.random((n, n)) < (density or rng.choice([0.1, 0.25, 0.6]))
    weights[0, 1] = 4
    if not directed:
        weights = np.triu(weights) + np.triu(weights, 1).T
    graph = pc.Graph(weights, directed=directed, shape=shape, mask=mask, spacing=spacing)
    resolution = rng.choice([0.5, 1.0, 2.0, 4.0])
    objective = {
        "modularity": pc.Modularity(resolution),
        "cpm": pc.CPM(resolution / 5),
        "erdos": pc.ErdosRenyi(resolution),
        "ronhovde": pc.RonhovdeNussinov(4.0),
        "windowed": pc.WindowedModularity(rng.choice([0, 1, 1, 2, 3.5, 50]), resolution * 1.5),
    }[kind]
    return Case(graph, objective, dense_terms(graph, objective, np.argwhere(mask) * spacing), rng)


KINDS = ["modularity", "cpm", "windowed", "erdos", "ronhovde"]
cases = st.builds(random_case, st.integers(0, 10**6), st.sampled_from(KINDS), st.booleans())


def same_partition(a, b):
    pairs = set(zip(np.ravel(a).tolist(), np.ravel(b).tolist(), strict=True))
    return len(pairs) == len(np.unique(a)) == len(np.unique(b))


def nests(fine, coarse):
    pairs = set(zip(np.ravel(fine).tolist(), np.ravel(coarse).tolist(), strict=True))
    return len(pairs) == len(np.unique(fine))


def all_connected(graph, labels):
    edges = graph.adjacency.tocoo()
    edges.data *= labels[edges.row] == labels[edges.col]
    edges.eliminate_zeros()
    return connected_components(edges, directed=False)[0] == len(np.unique(labels))


def planted(n, size, degree, mixing, seed=0):
    """A sparse symmetric matrix with groups of `size` consecutive nodes."""
    rng = np.random.default_rng(seed)
    a = rng.integers(0, n, n * degree // 2)
    inside = a // size * size + rng.integers(0, size, len(a))
    b = np.where(rng.random(len(a)) < mixing, rng.integers(0, n, len(a)), inside)
    half = sparse.coo_array((np.ones(len(a)), (a, b)), shape=(n, n))
    return (half + half.T).tocsr()
