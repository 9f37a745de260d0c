"""Surprise, which the engine climbs as a series of constant Potts models."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._base.warn import warn
from .._graph.graph import Graph
from .._graph.matrix import Matrix, rows_of, simple
from .network import Network
from .objectives import NullModel, Objective, Weights

_FIRST_RESOLUTION = 0.2


@dataclass(frozen=True)
class Surprise(Objective):
    """Aldecoa and Marín's Surprise, which has no resolution and favours small, dense communities.

    It is minus the natural logarithm of the probability that at least as many edges lie inside
    the communities if the edges were placed at random. It counts edges: weights and loops are
    ignored.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.leiden(nx.ring_of_cliques(100, 4), pc.Surprise()).n_communities
    100
    """

    def _weights(self, graph: Graph) -> Matrix:
        return simple(graph._matrix, Team(1))

    def _null_model(
        self, graph: Graph, out_strengths: Weights, in_strengths: Weights, unit: float
    ) -> NullModel:
        ones = np.ones(graph.n_nodes)
        return NullModel(ones, ones, max(_FIRST_RESOLUTION, out_strengths.sum() / len(ones) ** 2))

    def _network(self, graph: Graph, team: Team) -> tuple[Network, float]:
        warn_of_weights(graph, "Surprise")
        return super()._network(graph, team)

    def _counts(self, graph: Graph, labels: NDArray[np.int32]) -> list[int]:
        """Return the edges inside communities, all edges, the pairs inside, and all pairs."""
        if graph._negative is not None or graph._is_row is not None:
            raise ValueError("Surprise takes no signed or bipartite graph; Modularity and CPM do")
        matrix, n, sizes = graph._matrix, graph.n_nodes, np.bincount(labels)
        inside = np.count_nonzero(labels[rows_of(matrix.indptr)] == labels[matrix.indices])
        counts = inside - matrix.n_loops, len(matrix.indices) - matrix.n_loops
        return [int(k) // (2 - graph.directed) for k in (*counts, sizes @ (sizes - 1), n * (n - 1))]

    def _score(self, graph: Graph, labels: NDArray[np.int32], team: Team) -> float:
        from scipy.special import betaln, logsumexp

        def log_choices(n: float, k: NDArray[np.float64] | float) -> NDArray[np.float64]:
            return np.asarray(-math.log1p(n) - betaln(n - k + 1, k + 1))

        inside, edges, room, pairs = self._counts(graph, labels)
        more = np.arange(inside, min(room, edges) + 1, dtype=float)
        ways = log_choices(room, more) + log_choices(pairs - room, edges - more)
        return max(0.0, float(log_choices(pairs, edges) - logsumexp(ways)))

    def _retuned(
        self, graph: Graph, network: Network, labels: NDArray[np.int32], team: Team
    ) -> Network | None:
        # Surprise is close to a convex function of the edges and pairs inside. So whatever gains
        # under its tangent, which is CPM at some resolution, gains under Surprise too.
        inside, edges, room, pairs = self._counts(graph, labels)
        found, expected = (inside + 0.5) / (edges + 1), (room + 0.5) / (pairs + 1)
        if found <= expected:
            return None
        by_pair = edges / pairs * (found - expected) / (expected * (1 - expected))
        by_edge = math.log(found * (1 - expected) / (expected * (1 - found)))
        return network.ruled(network.rules, by_pair / by_edge / network.scale)


def warn_of_weights(graph: Graph, method: str) -> None:
    if not graph._matrix.uniform:
        advice = "to accept that, pass Graph(graph, weight=None)"
        warn(f"{method} counts edges, and ignores their weights; {advice}")
