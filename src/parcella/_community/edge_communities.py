"""Communities of edges, by Hollocou's edge modularity."""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.checks import MAX_NODES, real_number, reporter, salt_from, thread_count
from .._base.team import Team
from .._base.types import Labels, Progress
from .._engine.gain import Communities
from .._engine.groups import Groups
from .._engine.multilevel import Search, climb, flatten
from .._engine.network import Network
from .._graph.convert import as_graph
from .._graph.csr import compress
from .._graph.edges import listed_edges
from .any_order import in_any_order
from .edge_communities_cy import move_bundles
from .overlap import EdgePartition, tidy

_TOLERANCE = 1e-3  # of the total weight


@in_any_order
def edge_communities(
    graph: Any,
    *,
    resolution: float = 1.0,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> EdgePartition:
    """Put each edge in one community, so that a node lies in those of all its edges.

    It maximises edge modularity: the modularity of the line graph in which edges e and f share
    the weight ``w[e] * w[f] / (2 * strength[u])`` at each common end u. That graph is never built,
    so memory is linear in the edges. Each arc of a directed graph is an edge without direction.

    Parameters
    ----------
    graph, resolution, seed, threads, progress
        As in `louvain`. The moves run on one thread.

    Returns
    -------
    EdgePartition
        Its `quality` is edge modularity.

    Examples
    --------
    >>> import parcella as pc
    >>> bow_tie = pc.Graph.from_edges(map(tuple, ["ab", "ac", "bc", "cd", "ce", "de"]))
    >>> sorted(map(sorted, pc.edge_communities(bow_tie).communities()))
    [['a', 'b', 'c'], ['c', 'd', 'e']]
    """
    resolution = real_number("resolution", resolution, zero=True)
    salt, report = salt_from(seed), reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        n, m = graph.n_nodes, graph.n_edges
        if n + m > MAX_NODES:
            raise ValueError(f"the graph has {n + m:,} nodes and edges; the limit is {MAX_NODES:,}")
        ends, weights = listed_edges(graph._matrix, graph.directed)
        weights = np.maximum(weights / graph._matrix.largest, np.finfo(np.float32).tiny)
        search, found = Search(team, salt, _TOLERANCE * weights.sum()), np.empty(0, np.int32)
        if m:
            network = _incidence(ends, weights, n, resolution)
            found = flatten(climb(partial(_level, n), network, None, search, report))[:m]
        shares, quality = _shares(ends, weights, found, n, resolution, team)
    membership, labels, place = tidy(shares)
    report(1.0)
    return EdgePartition(
        membership, labels, quality, search.converged, graph.names, ends, place[found]
    )


def _incidence(
    ends: NDArray[np.int32], weights: NDArray[np.float64], n: int, resolution: float
) -> Network:
    """Return the edges and then the nodes as one network, which `aggregate` can shrink."""
    m, narrow = len(ends), weights.astype(np.float32)
    offsets = 2 * np.minimum(np.arange(m + n + 1, dtype=np.int64), m)
    starts, both = offsets[:-1].copy(), np.repeat(narrow, 2)
    # A loop is one entry of twice its weight.
    loops = np.flatnonzero(ends[:, 0] == ends[:, 1])
    totals = np.concatenate([narrow, np.bincount(ends.ravel(), both, n)])
    starts[loops] += 1
    both[2 * loops + 1] *= 2
    scale = resolution / totals[:m].sum()
    return Network(starts, offsets[1:], ends.ravel() + m, both, totals, totals, scale, None)


def _level(n: int, network: Network, _initial: Labels | None, search: Search) -> Groups:
    """Group the bundles of edges. The last `n` nodes stay alone, and so stay last."""
    communities = Communities(network, search.team)
    order = np.random.default_rng(search.salt).permutation(np.arange(network.n - n, dtype=np.int32))
    search.converged &= move_bundles(communities, order, search.tolerance, search.salt, search.team)
    return Groups(communities.labels)


def _shares(
    ends: NDArray[np.int32],
    weights: NDArray[np.float64],
    labels: Labels,
    n: int,
    resolution: float,
    team: Team,
) -> tuple[sparse.csr_array, float]:
    """Return each node's shares, and edge modularity by Hollocou's Equation 3.4."""
    nodes, both, totals = ends.ravel(), np.repeat(weights, 2), np.bincount(labels, weights)
    strengths, total = np.bincount(nodes, both, n), float(weights.sum()) or 1.0
    alone = np.flatnonzero(strengths == 0)
    values = np.concatenate([both / strengths[nodes], np.ones(len(alone))])
    rows = np.concatenate([nodes, alone])
    columns = np.concatenate([np.repeat(labels, 2), len(totals) + np.arange(len(alone))])
    arrays = compress(rows.astype(np.int32), columns.astype(np.int32), values, n, team)
    shares = sparse.csr_array(arrays, shape=(n, len(totals) + len(alone)))
    inside = (strengths * shares.power(2).sum(axis=1)).sum() / (2 * total)
    return shares, float(inside - resolution * ((totals / total) ** 2).sum())
