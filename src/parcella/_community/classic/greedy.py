"""Greedy merging: Clauset, Newman and Moore's, and Schuetz and Caflisch's multistep form."""

from typing import Any

from ..._base.checks import reporter, salt_from, thread_count, whole_number
from ..._base.team import Team
from ..._base.types import Progress
from ..._engine.objectives import Modularity
from ..._graph.convert import as_graph
from ..any_order import in_any_order
from ..hierarchy import Hierarchy
from .greedy_cy import merge_greedily
from .trees import by_modularity, refuse_if


@in_any_order
def greedy(
    graph: Any,
    *,
    n_joins: int = 1,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Hierarchy:
    """Cluster a graph by greedy modularity optimisation (Clauset, Newman and Moore).

    It repeatedly merges the two communities that raise modularity most, as igraph's ``fastgreedy``
    does. It tends to grow a few large communities early, and scores lower than `louvain`.

    Parameters
    ----------
    n_joins : int
        How many of the best pairs to consider in each step; no community joins twice in one. A
        quarter of the square root of the number of edges is usual for the multistep form.
    seed : int or None
        Accepted for consistency. The method is deterministic.
    graph, threads, progress
        As in `louvain`. The merging runs on one thread.

    Returns
    -------
    Hierarchy
        Its ``cut()`` is the level of highest modularity, at any resolution that is given.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> int(pc.greedy(nx.ring_of_cliques(6, 5)).cut().max()) + 1
    6
    """
    n_joins, report = min(whole_number("n_joins", n_joins), 2**40), reporter(progress)
    salt_from(seed)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        refuse_if(graph.n_edges >= 2**31, graph, "greedy", "louvain")
        network = Modularity()._network(graph, team)[0]
        tree = by_modularity(merge_greedily(network, n_joins, team), network, graph)
    report(1.0)
    return tree
