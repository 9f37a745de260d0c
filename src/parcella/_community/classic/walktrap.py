"""Pons and Latapy's Walktrap."""

from typing import Any

import numpy as np
from scipy import sparse

from ..._base.checks import reporter, salt_from, thread_count, whole_number
from ..._base.memory import check_memory
from ..._base.team import Team
from ..._base.types import Progress
from ..._engine.objectives import Modularity
from ..._graph.convert import as_graph
from ..any_order import in_any_order
from ..hierarchy import Hierarchy
from .trees import by_modularity, edges_of, refuse_if
from .walktrap_cy import Walks

_MOST_WORK = 2e11  # steps along edges
_N_PROBES = 32


@in_any_order
def walktrap(
    graph: Any,
    *,
    n_steps: int = 4,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Hierarchy:
    """Cluster a graph by Walktrap: merge communities whose short random walks are similar.

    It holds each community's probability of reaching each node, so it suits graphs of up to tens
    of thousands of nodes. The walks ignore directions and self-loops.

    Parameters
    ----------
    n_steps : int
        The length of the walks.
    graph, seed, threads, progress
        As in `greedy`.

    Returns
    -------
    Hierarchy
        As from `greedy`.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> int(pc.walktrap(nx.ring_of_cliques(6, 5)).cut().max()) + 1
    6
    """
    n_steps, report = whole_number("n_steps", n_steps), reporter(progress)
    salt_from(seed)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        network = Modularity()._network(graph, team)[0]
        edges, n = edges_of(network), network.n
        # A loop of each node's mean weight keeps walks from being periodic.
        degrees = np.diff(edges.indptr)
        lazy = edges + sparse.diags_array(np.where(degrees, edges.sum(1) / degrees.clip(1), 1))
        refuse_if(n_steps > 1000, graph, f"walktrap with n_steps={n_steps}", "fewer steps")
        walks = Walks(network, sparse.csr_array(lazy), n_steps, team)
        reached = walks.reach(np.linspace(0, n - 1, min(n, _N_PROBES)).astype(np.int32))
        work = reached * lazy.nnz * max(n_steps - 2, 2)  # nodes reached, by each node and its edges
        refuse_if(work > _MOST_WORK, graph, "walktrap", "paris for a tree, or infomap")
        check_memory(n * min(8 * reached, 4 * n), "walktrap", "paris or infomap will do")
        tree = by_modularity(walks.merges(), network, graph)
    report(1.0)
    return tree
