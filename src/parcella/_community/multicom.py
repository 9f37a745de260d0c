"""MULTICOM: the communities at and next to given nodes."""

from collections import deque
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._base.checks import reporter, salt_from, thread_count, whole_number
from .._base.team import Team
from .._base.types import Progress
from .._graph.convert import as_graph
from .pagerank import Neighborhoods, Nodes, Ranking, Walk

_EXPLORED_SHARE = 0.8  # Hollocou's β
_SAME_F1 = 0.5  # his γ
_REACH = 3  # a start's embedding covers so many times the size of its community
_STEPS = 8  # of the grid, along each axis of the embedding
_MIN_POINTS = 3  # DBSCAN's
_TRIES = 4  # starts for each community wanted, since a new start may find a known community


def local_communities(
    graph: Any,
    start: Any,
    n_communities: int = 5,
    *,
    damping: float = 0.9,
    tolerance: float = 1e-6,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> list[set[Hashable]]:
    """Find the communities at and next to some nodes, by Hollocou's MULTICOM.

    It finds the `local_community` of each start, clusters the nodes nearby by their PageRank from
    each start, starts again in every cluster that is largely unexplored, and repeats. Communities
    that mostly coincide are joined. The other parameters are those of `local_community`.

    Parameters
    ----------
    start : node name, or collection of names
        Each is a start of its own, and is in some community of the result.
    n_communities : int
        How many to look for. There are fewer if nothing more is near, and more only if the nodes
        of `start` lie in more.

    Returns
    -------
    list of set
        Node names, in the order found: the communities of `start` come first. They may overlap.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> found = pc.local_communities(nx.ring_of_cliques(100, 5), 52, 3)
    >>> sorted(min(community) for community in found)
    [45, 50, 55]
    """
    salt_from(seed)
    walk, report = Walk.checked(damping, tolerance), reporter(progress)
    wanted = whole_number("n_communities", n_communities)
    found: list[set[int]] = []
    rankings: list[Ranking] = []
    with Team(thread_count(threads)) as team:
        around = Neighborhoods.of(as_graph(graph, team), team)
        starts = deque(around.find(start).tolist())
        n_given, limit = len(starts), len(starts) + _TRIES * wanted
        while len(rankings) < n_given or (len(found) < wanted and len(rankings) < limit):
            starts = starts or deque(next_starts(rankings, around.degrees))
            if not starts:
                break
            node = starts.popleft()
            if len(rankings) >= n_given and any(node in community for community in found):
                continue
            rankings.append(around.explore(np.array([node], np.int32), walk, team, reporter(None)))
            _merge(found, set(rankings[-1].community.tolist()))
            report(len(rankings) / (limit + 1))
    report(1.0)
    return [around.named(community) for community in found]


def _merge(found: list[set[int]], new: set[int]) -> None:
    """Add a community, joined with all that it mostly coincides with, in the first one's place."""
    place = len(found)
    while alike := [
        k for k, old in enumerate(found) if 2 * len(old & new) > _SAME_F1 * (len(old) + len(new))
    ]:
        new |= found.pop(alike[0])
        place = min(place, alike[0])
    found.insert(place, new)


def next_starts(rankings: Sequence[Ranking], degrees: NDArray[np.float64]) -> list[int]:
    """Return the unexplored node of highest degree in each cluster that is largely unexplored."""
    nodes, points = embed(rankings)
    clusters = dbscan(points)
    fresh = ~np.isin(nodes, np.concatenate([ranking.community for ranking in rankings]))
    explored = np.bincount(clusters, ~fresh) >= _EXPLORED_SHARE * np.bincount(clusters)
    # The earlier the start that reached a node, the nearer it is to where the user began.
    first_axis = points.indices[points.indptr[:-1]]
    order = np.argsort(-degrees[nodes], kind="stable")
    order = order[(fresh & ~explored[clusters])[order]]
    chosen = order[np.unique(clusters[order], return_index=True)[1]]
    return nodes[chosen[np.argsort(first_axis[chosen], kind="stable")]].tolist()


def embed(rankings: Sequence[Ranking]) -> tuple[Nodes, sparse.csr_array]:
    """Return the nodes nearby, and their scores from each start in whole steps of a grid."""
    near = [ranking.nodes[: _REACH * ranking.size] for ranking in rankings]
    steps = []
    for ranking, reached in zip(rankings, near, strict=True):
        typical = np.median(ranking.scores[: ranking.size])
        steps.append(np.ceil(_STEPS * np.minimum(ranking.scores[: len(reached)] / typical, 1)))
    nodes, rows = np.unique(np.concatenate(near), return_inverse=True)
    axes = np.repeat(np.arange(len(near)), [len(reached) for reached in near])
    values = np.maximum(np.concatenate(steps), 1).astype(np.int64)
    return nodes, sparse.csr_array((values, (rows, axes)), shape=(len(nodes), len(near)))


def dbscan(points: sparse.csr_array) -> NDArray[np.intp]:
    """Cluster points of a grid by DBSCAN with a radius of one step; the rest is one more cluster.

    Points in one cell are handled together, so that the time is not quadratic in them.
    """
    # A linear hash names each cell, and so gives the name of the cell one step down any axis.
    keys = np.random.default_rng(0).integers(-(2**63), 2**63, points.shape[1])
    names, first, cell, counts = np.unique(points @ keys, True, True, True)
    upper, axis = points[first].nonzero()
    below = names[upper] - keys[axis]
    lower = np.searchsorted(names, below) % len(names)
    pairs = np.stack([upper, lower])[:, names[lower] == below]
    a, b = np.concatenate([pairs, pairs[::-1]], axis=1)

    n = len(names)
    core = counts + np.bincount(a, counts[b], n) >= _MIN_POINTS
    both, border = core[a] & core[b], ~core[a] & core[b]
    links = sparse.csr_array((np.ones(both.sum()), (a[both], b[both])), shape=(n, n))
    clusters = np.where(core, connected_components(links, directed=False)[1], n)
    np.minimum.at(clusters, a[border], clusters[b[border]])
    return clusters[cell]
