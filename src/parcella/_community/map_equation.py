"""The map equation: the length of a code for a random walk, given nested modules."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.checks import real_number, thread_count
from .._base.team import Team
from .._base.types import Labels
from .._graph.convert import as_graph
from .._graph.graph import Graph
from .._graph.labels import as_labels
from .._graph.matrix import rows_of

Floats = NDArray[np.float64]

_MOST_STEPS = 1000


def plogp(values: Floats) -> Floats:
    return values * np.log2(values, out=np.zeros(len(values)), where=values > 0)


def summed_by(labels: Labels, values: Floats, count: int = 0) -> Floats:
    return np.bincount(labels, values, count).astype(float, copy=False)


class Flows(NamedTuple):
    """How often a walk takes each arc. It visits a node as often as it enters it."""

    tails: Labels
    heads: Labels
    rates: Floats

    @classmethod
    def of(cls, graph: Graph, teleportation: float) -> "Flows":
        matrix, n = graph._matrix, graph.n_nodes
        tails, weights = rows_of(matrix.indptr), np.divide(matrix.data, matrix.largest, dtype=float)
        if graph._is_row is not None:  # Its arcs only tell the sides apart: a walk goes both ways.
            ends = np.append(tails, matrix.indices), np.append(matrix.indices, tails)
            return cls(*ends, np.tile(weights / (2 * weights.sum() or 1), 2))
        if not matrix.symmetric:
            strengths = summed_by(tails, weights, n)
            weights = np.divide(weights, strengths[tails], out=weights, where=weights > 0)
            steps = sparse.csr_array((weights, matrix.indices, matrix.indptr), (n, n)).T
            weights = weights * _page_rank(steps, strengths / strengths.sum(), teleportation)[tails]
        return cls(tails, matrix.indices, weights / (weights.sum() or 1))

    def across(self, labels: Labels) -> tuple[Floats, Floats]:
        """Return the flow that leaves each module, and that enters it."""
        tails, heads, count = labels[self.tails], labels[self.heads], int(labels.max()) + 1
        rates = self.rates * (tails != heads)
        return summed_by(tails, rates, count), summed_by(heads, rates, count)

    def code_length(self, levels: list[Labels]) -> float:
        """`levels` nest, coarsest first. A module that is its parent's only one has no codeword."""
        parents, exits, total = np.zeros_like(levels[0]), np.zeros(1), 0.0
        for labels in levels:
            owner = np.empty(labels.max() + 1, np.int32)
            owner[labels] = parents
            leaving, entering = self.across(labels)
            total += codebooks(owner, entering, exits)[np.bincount(owner) > 1].sum()
            parents, exits = labels, leaving
        visits = summed_by(self.heads, self.rates, len(parents))
        return float(total + codebooks(parents, visits, exits).sum())


def codebooks(owners: Labels, rates: Floats, exits: Floats) -> Floats:
    """Return the bits that each codebook costs, with a word for each of its rates and its exit."""
    used = exits + summed_by(owners, rates, len(exits))
    return plogp(used) - plogp(exits) - summed_by(owners, plogp(rates), len(exits))


def _page_rank(steps: Any, landings: Floats, teleportation: float) -> Floats:
    ranks = landings
    for _ in range(_MOST_STEPS):
        walked = (1 - teleportation) * (steps @ ranks)
        last, ranks = ranks, walked + (1 - walked.sum()) * landings
        if abs(ranks - last).sum() < 1e-13:
            break
    return ranks


@dataclass(frozen=True)
class MapEquation:
    """Rosvall and Bergstrom's map equation, which `infomap` minimises.

    Parameters
    ----------
    teleportation : float
        In a directed graph, the probability at each step that the walk jumps to a random arc, from
        0.03 to below 1. As in the ``infomap`` package, jumps are not encoded.

    Examples
    --------
    >>> import parcella as pc
    >>> two_edges = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    >>> pc.MapEquation().score(two_edges, [0, 0, 1, 1])
    1.0
    """

    teleportation: float = 0.15

    def __post_init__(self) -> None:
        if not 0.03 <= real_number("teleportation", self.teleportation) < 1:
            raise ValueError(
                f"teleportation must be from 0.03 to below 1, not {self.teleportation}"
            )

    def score(self, graph: Any, labels: Any, *, levels: Iterable[Any] = ()) -> float:
        """Return the code length in bits per step. Here lower is better.

        Parameters
        ----------
        graph, labels
            As in `Modularity.score`.
        levels : sequence, optional
            For a multilevel code: the modules within those of `labels`, finest first, as in
            `Partition.levels`.
        """
        with Team(thread_count()) as team:
            graph = as_graph(graph, team)
        nested = [as_labels(graph, labels), *(as_labels(graph, v, "levels") for v in levels)]
        nested[1:] = nested[:0:-1]
        for coarse, fine in itertools.pairwise(nested):
            if len(np.unique(fine * np.int64(graph.n_nodes) + coarse)) > fine.max() + 1:
                raise ValueError("levels must nest, finest first, and lie within labels")
        return Flows.of(graph, self.teleportation).code_length(nested)
