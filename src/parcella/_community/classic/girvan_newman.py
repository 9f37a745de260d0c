"""Girvan and Newman's removal of the edges that most shortest paths cross."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._base.checks import reporter, salt_from, thread_count
from ..._base.team import Team
from ..._base.types import Progress
from ..._engine.objectives import Modularity
from ..._graph.convert import as_graph
from ..any_order import in_any_order
from ..hierarchy import Hierarchy
from .girvan_newman_cy import Remover
from .trees import by_modularity, edges_of, refuse_if

_MOST_WORK = 5e11  # nodes times squared edges


@in_any_order
def girvan_newman(
    graph: Any,
    *,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Hierarchy:
    """Split a graph by repeatedly removing the edge of highest betweenness.

    Its time grows as the nodes times the squared edges, so it refuses graphs of over some 10,000
    edges. Paths count steps, and an edge's betweenness is divided by its weight, so strong ties
    last longer. Directions are ignored.

    Parameters
    ----------
    graph, seed, threads, progress
        As in `louvain`. The method is deterministic.

    Returns
    -------
    Hierarchy
        As from `greedy`.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.girvan_newman(nx.barbell_graph(3, 0)).cut(2)
    array([0, 0, 0, 1, 1, 1], dtype=int32)
    """
    report = reporter(progress)
    salt_from(seed)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        network = Modularity()._network(graph, team)[0]
        edges = sparse.triu(edges_of(network)).tocoo()
        parts = connected_components(edges, directed=False)[1]
        sizes = np.bincount(parts)
        work = sizes @ np.bincount(parts[edges.row], minlength=len(sizes)).astype(float) ** 2
        work += float(edges.nnz) ** 2 * 10
        refuse_if(work > _MOST_WORK, graph, "girvan_newman", "paris for a tree, or leiden")
        remover, removed = Remover(edges, team), []
        for done in range(edges.nnz):
            removed.append(remover.remove_next())
            report(0.999 * (1 - (1 - done / edges.nnz) ** 3))
    clusters, merges = list(range(network.n)), []

    def top(cluster: int) -> int:
        while clusters[cluster] != cluster:
            clusters[cluster] = cluster = clusters[clusters[cluster]]
        return cluster

    for edge in reversed(removed):
        if (a := top(edges.row[edge])) != (b := top(edges.col[edge])):
            merges.append((a, b))
            clusters[a] = clusters[b] = len(clusters)
            clusters.append(len(clusters))
    report(1.0)
    return by_modularity(np.array(merges, np.int32).reshape(-1, 2), network, graph)
