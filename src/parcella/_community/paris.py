"""Hierarchical clustering of a graph by node pair sampling."""

from typing import Any

import numpy as np

from .._base.checks import MAX_LEAVES, reporter, salt_from, thread_count
from .._base.team import Team
from .._base.types import Progress
from .._engine.objectives import Modularity
from .._graph.convert import as_graph
from .any_order import in_any_order
from .hierarchy import Hierarchy
from .paris_cy import agglomerate


@in_any_order
def paris(
    graph: Any,
    *,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Hierarchy:
    """Cluster a graph at every scale, by Bonald, Charpentier, Galland and Hollocou's Paris.

    Clusters a and b merge at the height ``s(a) * s(b) / (m * W(a, b))``, where s is strength and m
    its sum: one over the resolution below which modularity would gain by the merge. Directions
    are ignored, and parts of the graph that no edge joins never merge.

    Parameters
    ----------
    graph, threads, progress
        As in `louvain`. The merging itself runs on one thread.
    seed : int
        Accepted for consistency. Paris is deterministic: the order of the nodes breaks ties.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.paris(nx.barbell_graph(3, 0)).cut(2)
    array([0, 0, 0, 1, 1, 1], dtype=int32)
    """
    salt_from(seed)
    report = reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        if graph.n_nodes > MAX_LEAVES:
            raise ValueError(f"the graph has {graph.n_nodes:,} nodes; paris takes {MAX_LEAVES:,}")
        merges, heights = agglomerate(Modularity()._network(graph, team)[0], team)
    n, order = graph.n_nodes, np.argsort(heights, kind="stable")
    renamed = np.arange(n + len(order), dtype=np.int32)
    renamed[n + order] = renamed[n:].copy()
    report(1.0)
    return Hierarchy(renamed[merges[order]], heights[order], n, names=graph.names)
