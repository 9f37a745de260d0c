"""Newman's leading eigenvector, and Shi and Malik's normalised cuts."""

from typing import Any

import numpy as np
from scipy import linalg, sparse

from ..._base.checks import reporter, salt_from, thread_count
from ..._base.team import Team
from ..._base.types import Labels, Progress
from ..._engine.conform import conformed
from ..._engine.groups import Groups, connected
from ..._engine.louvain import local_moves, louvain_level
from ..._engine.multilevel import Search, climb, flatten
from ..._engine.network import Network
from ..._engine.objectives import Modularity
from ..._engine.rules import Rules, free_loads
from ..._graph.convert import as_graph
from ..any_order import in_any_order
from ..controls import Controls, warn_if_apart
from ..methods import TOLERANCE
from ..partition import Partition, largest_first
from .eigenvectors import Floats, extreme_vectors, k_means, unit_rows
from .trees import edges_of, refuse_if

_MOST_PASSES, _PASS_LENGTH = 10, 32
_MOST_WORK = 1e9  # nodes times the squared count


@in_any_order
def spectral(
    graph: Any,
    *,
    n_communities: int | None = None,
    resolution: float = 1.0,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find communities from eigenvectors.

    Each community is split by the leading eigenvector of its modularity matrix, and single nodes
    then move, until no split gains. Given a count, it is instead spectral clustering by normalised
    cuts, which ignores directions.

    Parameters
    ----------
    n_communities : int, optional
    graph, resolution, seed, threads, progress
        As in `louvain`. SciPy finds the eigenvectors, and another BLAS may break ties otherwise.

    Returns
    -------
    Partition
        Its `quality` is modularity. Communities are connected, as in `louvain`.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.spectral(nx.barbell_graph(3, 0), n_communities=2).labels
    array([0, 0, 0, 1, 1, 1], dtype=int32)
    """
    objective, controls = Modularity(resolution), Controls.checked(n_communities, None, None, None)
    salt, report = salt_from(seed), reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        plan, rng = controls.plan(graph), np.random.default_rng(salt)
        network, total = objective._network(graph, team)
        search = Search(team, salt, TOLERANCE * total)
        parts = connected(network, Groups(np.zeros(network.n, np.int32)), team)
        if plan is None or (count := plan.demands.n_communities) is None:
            labels = _bisected(network, parts.labels, search, rng, report)
            labels = flatten(climb(louvain_level, network, labels, search, lambda _: None))
        else:
            refuse_if(network.n * count**2 > _MOST_WORK, graph, "spectral", "leiden for this count")
            if parts.n < count:
                cuts = _normalised_cuts(edges_of(network, loops=True), parts.labels, count, rng)
                parts = connected(network, Groups(cuts), team)
            labels = conformed(
                plan.demands, network.ruled(Rules(free_loads(network.n))), parts, team
            )
            warn_if_apart(network, labels, team)
        labels = largest_first(labels)
        quality = objective._score(graph, labels, team)
    report(1.0)
    return Partition(labels, quality, search.converged, graph.names)


def _bisected(
    network: Network, parts: Labels, search: Search, rng: np.random.Generator, report: Progress
) -> Labels:
    order, edges = np.argsort(parts, kind="stable"), edges_of(network)
    groups = np.split(order, np.bincount(parts).cumsum()[:-1])
    labels, n_done = np.arange(network.n, dtype=np.int32), 0
    waiting = [(nodes, edges, nodes) for nodes in groups if len(nodes) > 1]
    while waiting:
        nodes, outer, places = waiting.pop()
        inner = outer[places][:, places] if len(nodes) > 2 else None
        side = None if inner is None else _split(network, inner, nodes, search, rng)
        if side is None:
            labels[nodes], n_done = nodes[0], n_done + len(nodes)
            report(0.99 * n_done / network.n)
        else:
            waiting += [(nodes[half], inner, np.flatnonzero(half)) for half in (side, ~side)]
    return labels


def _split(
    network: Network, edges: Any, nodes: np.ndarray, search: Search, rng: np.random.Generator
) -> np.ndarray | None:
    """Return one side of the best split that is found of these nodes, if it gains."""
    outs, ins, n = network.out_weights[nodes], network.in_weights[nodes], len(nodes)

    def surplus(x: Floats) -> Floats:
        expected = np.outer(outs, ins @ x) + np.outer(ins, outs @ x)
        return np.asarray(edges @ x - network.scale / 2 * expected)

    rows = surplus(np.ones((n, 1)))
    vector = extreme_vectors(lambda x: surplus(x) - rows * x, n, 1, "LA", rng)[:, 0]
    side = vector * np.sign(vector[abs(vector).round(9).argmax()]) > 1e-9
    if side.all():
        return None
    if n > _MOST_PASSES * _PASS_LENGTH:  # Too many for the passes alone, which do better.
        # A least size keeps the two sides from emptying, and others from starting.
        starts, weights = edges.indptr.astype(np.int64), edges.data.astype(np.float32)
        arrays = starts[:-1], starts[1:], edges.indices.astype(np.int32), weights
        part = Network(*arrays, outs, ins, network.scale, None, Rules(free_loads(n), min_size=1))
        side = local_moves(part, side.astype(np.int32), search).labels > 0
    side = _through_losses(edges, outs * (network.scale / 2), ins, side)
    cut = surplus(1.0 * side[:, np.newaxis])[~side].sum()
    return side if cut < -1e-9 * (outs.sum() + ins.sum()) else None


def _through_losses(edges: Any, outs: Floats, ins: Floats, side: np.ndarray) -> np.ndarray:
    """Kernighan and Lin's passes: move the best nodes once each, even at a loss, and keep the peak.

    Two nodes are expected to share `outs[i] * ins[j] + ins[i] * outs[j]`.
    """
    signs, noise = 2.0 * side - 1, 1e-9 * (edges.data.sum() + 1e-30)
    for _ in range(_MOST_PASSES):
        pulls = edges @ signs - outs * (ins @ signs) - ins * (outs @ signs)
        offsets, moved, gains = -2 * outs * ins, [], []
        for _ in range(min(len(signs), _PASS_LENGTH)):
            worth = offsets - signs * pulls
            node = int(np.argmax(worth >= worth.max() - noise))
            row, change = slice(*edges.indptr[node : node + 2]), -2 * signs[node]
            pulls -= change * (outs * ins[node] + ins * outs[node])
            pulls[edges.indices[row]] += change * edges.data[row]
            signs[node], offsets[node] = -signs[node], -np.inf
            moved.append(node)
            gains.append(worth[node])
        totals = np.append(0, np.cumsum(gains))
        n_kept = int(np.argmax(totals >= totals.max() - noise))
        signs[moved[n_kept:]] *= -1
        if n_kept == 0:
            break
    return signs > 0


def _normalised_cuts(edges: Any, parts: Labels, count: int, rng: np.random.Generator) -> Labels:
    n, degrees = len(parts), edges.sum(1)
    roots = np.sqrt(np.where(degrees > 0, degrees, 1))
    normalised = sparse.diags_array(1 / roots) @ edges @ sparse.diags_array(1 / roots)
    # Each connected part has the eigenvalue 1. Lanczos's method misses repeats, so they are given.
    known = roots / np.sqrt(np.bincount(parts, roots**2))[parts]
    known = sparse.csr_array((known, (np.arange(n), parts)))

    def times(x: Floats) -> Floats:
        return np.asarray(normalised @ x + x - 3 * (known @ (known.T @ x)))

    others = extreme_vectors(times, n, count - known.shape[1], "LA", rng)
    vectors = np.hstack([known.toarray(), others])
    # Pivoting picks rows that are as unlike as can be (Damle, Minden and Ying).
    pivots, points = linalg.qr(vectors.T, mode="r", pivoting=True)[1][:count], unit_rows(vectors)
    return k_means(points, points[pivots], 20)
