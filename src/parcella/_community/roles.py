"""Groups of nodes that link alike, whether or not they link to each other."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from .._base.checks import real_number, reporter, salt_from, thread_count, whole_number
from .._base.memory import check_memory
from .._base.team import Team
from .._base.types import Labels, Progress
from .._graph.convert import as_graph
from .._graph.graph import Graph, counted
from .._graph.matrix import checked_matrix
from .._graph.name_order import InNameOrder
from .any_order import in_any_order
from .factored import cluster, indicator, modularity
from .partition import Partition, largest_first
from .similarity import Similarity, Steps, exact, low_rank

_MAX_EXACT = 5000  # nodes; several n × n matrices then take over a gigabyte
_LEAST_BYTES = 48  # for each node and unit of rank


class Roles(Partition):
    """A `Partition` of a graph's nodes into roles. `roles` makes it.

    Attributes
    ----------
    labels : ndarray of int32
        Each node's role, from 0, largest first.
    reduced : Graph
        A node for each role, and the total weight of the edges from each role to each.
    embedding : ndarray
        A row for each node. The similarity of two nodes is the dot product of their rows.
    beta : float
        The weight of each further step of a pattern. Like `embedding`, it holds for the adjacency
        matrix divided by its largest entry.
    quality : float
        The modularity of `labels` on the similarities, not on the graph.
    converged : bool
        False if a limit on the number of steps stopped the similarity's iteration early.
    """

    def __init__(
        self, labels: Labels, quality: float, graph: Graph, reduced: Graph, similarity: Similarity
    ) -> None:
        super().__init__(labels, quality, similarity.converged, graph.names)
        self.reduced = reduced
        self.embedding = similarity.factor
        self.beta = similarity.beta

    def _put_back(self, ordered: InNameOrder, names: Sequence[Hashable]) -> None:
        super()._put_back(ordered, names)
        self.embedding = self.embedding[ordered.places]

    def __repr__(self) -> str:
        return (
            f"<Roles: {counted(len(self.labels), 'node')} in {counted(self.n_communities, 'role')}>"
        )


@in_any_order
def roles(
    graph: Any,
    *,
    rank: int | None = 10,
    resolution: float = 1.0,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Roles:
    """Group the nodes that have the same pattern of links, by Browet's role extraction.

    Two nodes are similar if the same patterns of steps, along and against the arcs, lead from
    both to the same nodes. The roles are the communities of these similarities. The weight of
    longer patterns is chosen so that their sum converges.

    Parameters
    ----------
    graph, seed, threads, progress
        As in `louvain`.
    rank : int or None
        The rank of the similarity, which should be at least the number of roles. Memory is in
        proportion to it and the nodes. None gives the exact similarity, for up to 5,000 nodes.
    resolution : float
        That of modularity on the similarities. Higher gives more roles.

    Returns
    -------
    Roles
        Nodes that are similar to none, such as those with no edge, share one role.

    Examples
    --------
    >>> import parcella as pc
    >>> eats = [(a, b) for a in ("fox", "owl") for b in ("mouse", "vole")]
    >>> eats += [(a, b) for a in ("mouse", "vole") for b in ("grass", "seeds")]
    >>> found = pc.roles(pc.Graph.from_edges(eats, directed=True))
    >>> [sorted(role) for role in found.communities()]
    [['fox', 'owl'], ['mouse', 'vole'], ['grass', 'seeds']]
    >>> found.reduced.adjacency.toarray().tolist()
    [[0.0, 4.0, 0.0], [0.0, 0.0, 4.0], [0.0, 0.0, 0.0]]
    """
    if rank is not None:
        rank = whole_number("rank (None is exact)", rank)
    resolution = real_number("resolution", resolution, zero=True)
    seed = salt_from(None) if seed is None else seed
    rng, report = np.random.default_rng(salt_from(seed)), reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        similarity = _similarity(graph, rank, rng, team, lambda done: report(0.8 * done))
        labels = largest_first(cluster(similarity.factor, resolution, seed, team))
        reduced = _reduced(graph, labels, team)
    report(1.0)
    quality = modularity(similarity.factor, labels, resolution)
    return Roles(labels, quality, graph, reduced, similarity)


def _similarity(
    graph: Graph, rank: int | None, rng: np.random.Generator, team: Team, report: Progress
) -> Similarity:
    if rank is not None and rank < graph.n_nodes:
        work = f"a similarity of rank {rank:,} between {graph.n_nodes:,} nodes"
        check_memory(_LEAST_BYTES * graph.n_nodes * rank, work, "give a lower rank")
        return low_rank(Steps(graph._matrix, team), rank, rng, report)
    if graph.n_nodes > _MAX_EXACT:
        raise ValueError(
            f"the exact similarity takes up to {_MAX_EXACT:,} nodes, not {graph.n_nodes:,}; "
            "give a low rank, such as 10"
        )
    return exact(Steps(graph._matrix, team), report)


def _reduced(graph: Graph, labels: Labels, team: Team) -> Graph:
    # The engine's aggregation would drop the directions, and round to float32.
    members = indicator(labels)
    if graph.directed:
        totals = members @ graph.adjacency @ members.T
    else:
        once = members @ sparse.triu(graph.adjacency) @ members.T
        totals = once + (sparse.tril(once, -1) + sparse.triu(once, 1)).T
    return Graph._of(checked_matrix(totals, team), directed=graph.directed)
