"""Van Dongen's Markov clustering."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..._base.checks import real_number, reporter, salt_from, thread_count
from ..._base.memory import check_memory
from ..._base.team import Team
from ..._base.types import Progress
from ..._engine.groups import Groups, connected
from ..._engine.objectives import Modularity
from ..._graph.convert import as_graph
from ..any_order import in_any_order
from ..partition import Partition, largest_first
from .mcl_cy import Chain
from .trees import edges_of

_MOST_ROUNDS, _SETTLED = 200, 1e-4
_WORK, _FEWEST_KEPT, _MOST_KEPT = 1.5e9, 50, 1000  # products in a round; entries in a row


@in_any_order
def mcl(
    graph: Any,
    *,
    inflation: float = 2.0,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find clusters by Markov clustering: spread a random walk, and sharpen it, until it settles.

    Each node gets a loop as heavy as its heaviest edge. Directions are ignored. Each round drops
    probabilities under 1/10,000 of a node's largest, and keeps at most 1,000 per node. Above
    1,500 nodes it keeps fewer, down to 50.

    Parameters
    ----------
    inflation : float
        The power that sharpens the probabilities, above 1. Higher gives smaller clusters; 1.4 to
        6 are usual.
    graph, seed, threads, progress
        As in `louvain`. The method is deterministic.

    Returns
    -------
    Partition
        Its `quality` is modularity. Every cluster is connected.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.mcl(nx.ring_of_cliques(30, 5)).n_communities
    30
    """
    if (inflation := real_number("inflation", inflation)) <= 1:
        raise ValueError(f"inflation must be above 1, not {inflation}")
    report = reporter(progress)
    salt_from(seed)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        network, n = Modularity()._network(graph, team)[0], graph.n_nodes
        n_kept = int(np.clip((_WORK / n) ** 0.5, _FEWEST_KEPT, _MOST_KEPT))
        check_memory(8 * n * n_kept, "mcl", "leiden or infomap will do")
        edges = edges_of(network)
        loops = edges.max(1).toarray().ravel()
        chain = Chain(edges + sparse.diags_array(np.where(loops, loops, 1)), _MOST_KEPT, team)
        for number in range(_MOST_ROUNDS):
            if converged := chain.advance(inflation, n_kept) < _SETTLED:
                break
            report(1 - 0.85 ** (number + 1))
        # A node goes with its likeliest attractor, and attractors that share a walk go together.
        walk, nodes = chain.matrix(), np.arange(n)
        likeliest = sparse.csr_array((np.ones(n), (nodes, chain.likeliest)), (n, n))
        ties = (
            likeliest
            + sparse.diags_array(1.0 * (walk.diagonal() > 0.5 * walk.max(1).toarray().ravel()))
            @ walk
        )
        ties.eliminate_zeros()
        groups = Groups(connected_components(ties, directed=False)[1].astype(np.int32))
        labels = largest_first(connected(network, groups, team).labels)
        quality = Modularity()._score(graph, labels, team)
    report(1.0)
    return Partition(labels, quality, bool(converged), graph.names)
