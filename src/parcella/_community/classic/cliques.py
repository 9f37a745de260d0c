"""Palla, Derényi, Farkas and Vicsek's clique percolation."""

from typing import Any

import numpy as np
from scipy import sparse

from ..._base.checks import reporter, salt_from, thread_count, whole_number
from ..._base.team import Team
from ..._base.types import Progress
from ..._engine.objectives import Modularity
from ..._graph.convert import as_graph
from ..any_order import in_any_order
from ..overlap import SoftPartition, tidy
from .cliques_cy import percolate
from .trees import edges_of, refuse_if

_MOST_ENTRIES, _MOST_STEPS = 5 * 10**7, 3 * 10**10  # in all maximal cliques; of the search


@in_any_order
def clique_percolation(
    graph: Any,
    k: int = 4,
    *,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> SoftPartition:
    """Find overlapping communities: chains of cliques of k nodes, each sharing k - 1 with the next.

    Weights and directions are ignored. A dense graph can have too many cliques, which shows only
    during the search; it then ends with an error.

    Parameters
    ----------
    k : int
        From 2. Higher gives smaller and denser communities.
    graph, seed, threads, progress
        As in `greedy`.

    Returns
    -------
    SoftPartition
        Its ``communities()`` are those of NetworkX's ``k_clique_communities``, and a node's shares
        in them are equal. A node in none has an empty row of `membership`, and a label of its
        own after theirs. `quality` is the modularity of the labels.

    Examples
    --------
    >>> import parcella as pc
    >>> bow_tie = pc.Graph.from_edges(map(tuple, ["ab", "ac", "bc", "cd", "ce", "de"]))
    >>> [sorted(group) for group in pc.clique_percolation(bow_tie, 3).communities()]
    [['a', 'b', 'c'], ['c', 'd', 'e']]
    """
    k, report = whole_number("k", k, 2), reporter(progress)
    salt_from(seed)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        edges, n = edges_of(Modularity()._network(graph, team)[0]), graph.n_nodes
        # From low degrees to high, so that no search starts among all the neighbours of a hub.
        order = np.argsort(np.diff(edges.indptr), kind="stable")
        edges = edges[order][:, order].sorted_indices()
        found = percolate(edges, min(k, n + 1), _MOST_ENTRIES, _MOST_STEPS, team)
        refuse_if(
            found is None, graph, "clique_percolation", "soft_communities or edge_communities"
        )
        assert found is not None
        nodes, groups = order[found[0]], found[1]
        shares = sparse.csr_array(
            (np.ones(len(nodes)), (nodes, groups)), (n, groups.max(initial=-1) + 1)
        )
        counts = np.diff(shares.indptr)
        shares.data, labels = 1 / np.repeat(counts, counts), np.empty(n, np.int32)
        if counts.any():
            covered, labels[counts > 0], _ = tidy(shares[counts > 0])
            shares = sparse.csr_array((covered.data, covered.indices, shares.indptr), shares.shape)
        labels[counts == 0] = shares.shape[1] + np.arange(np.count_nonzero(counts == 0))
        quality = Modularity()._score(graph, labels, team)
    report(1.0)
    return SoftPartition(shares, labels, quality, True, graph.names)
