"""The degree-corrected stochastic block model, with Peixoto's description length."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import gammaln

from ..._base.checks import reporter, salt_from, thread_count
from ..._base.team import Team
from ..._base.types import Labels, Progress
from ..._engine.groups import Groups
from ..._engine.surprise import warn_of_weights
from ..._graph.convert import as_graph
from ..._graph.matrix import simple
from ..any_order import in_any_order
from ..controls import Controls
from ..methods import leiden
from ..partition import Partition, largest_first
from .block_model_cy import merge_gains, move_between_blocks
from .eigenvectors import extreme_vectors, k_means, unit_rows
from .trees import refuse_if

_MOST_BLOCKS, _N_VECTORS, _SHRINKING = 256, 12, 0.75
_MOST_WORK = 3e8  # nodes and edges, times blocks at the start


@in_any_order
def block_model(
    graph: Any,
    *,
    n_communities: int | None = None,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Fit a degree-corrected stochastic block model, with the count that describes the graph best.

    A block is a set of nodes that link alike: to each other, or to other blocks, as the two sides
    of a bipartite graph do. A graph with no such structure is one block. It counts edges, so
    weights and loops are ignored.

    Parameters
    ----------
    n_communities : int, optional
        The number of blocks, if you know it. By default there are at most 256, and at most twice
        the root of the number of nodes.
    graph, seed, threads, progress
        As in `louvain`. The search runs on one thread.

    Returns
    -------
    Partition
        Its `quality` is the description length saved over a single block, in nats. Blocks
        need not be connected.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.block_model(nx.complete_bipartite_graph(12, 8)).n_communities
    2
    """
    controls = Controls.checked(n_communities, None, None, None)
    rng, report = np.random.default_rng(salt_from(seed)), reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        controls.plan(graph)
        n, wanted = graph.n_nodes, controls.n_communities
        n_linked = min(n, 2 * graph.n_edges + 1)
        most = min(max(min(2 * math.isqrt(n_linked), _MOST_BLOCKS), 2 * (wanted or 0)), n)
        too_large = (n + graph.n_edges) * most > _MOST_WORK or most > 4 * _MOST_BLOCKS
        refuse_if(too_large, graph, "block_model", "leiden, or roles for nodes that link alike")
        warn_of_weights(graph, "block_model")
        model = _Model(simple(graph._matrix, team).to_scipy().astype(float), graph.directed)
        best = np.zeros(n, np.int32)
        plain = model.length(best)
        shortest = plain if wanted in (None, 1) else math.inf
        for number, start in enumerate(_starts(model.arcs, most, wanted or 1, rng, team.size)):
            for labels in model.descend(start, wanted or 1, team):
                count = int(labels.max()) + 1
                if wanted in (None, count) and (length := model.length(labels)) < shortest - 1e-6:
                    best, shortest = labels, length
                report((number + 1 - count / (n + 1)) / 2)
    report(1.0)
    return Partition(largest_first(best), plain - shortest, True, graph.names)


def _starts(
    arcs: Any, most: int, least: int, rng: np.random.Generator, threads: int
) -> Iterator[Labels]:
    """Yield many small blocks: of nodes that link to each other, and of nodes that link alike."""
    edges, n = arcs + arcs.T, arcs.shape[0]
    degrees = edges.sum(1)
    linked = leiden(edges, resolution=most / 8, seed=int(rng.integers(2**31)), threads=threads)
    # The mean degree is added so that chains of leaves do not take the largest eigenvalues.
    scaling = sparse.diags_array((degrees + degrees.mean() + 1e-9) ** -0.5)
    normalised = scaling @ edges @ scaling
    points = unit_rows(extreme_vectors(lambda x: normalised @ x, n, min(_N_VECTORS, n), "LM", rng))
    alike = k_means(points, points[rng.permutation(n)[:most]], 5)
    for labels in np.minimum(linked.labels, most - 1), alike:
        groups = Groups(labels)
        spare = np.setdiff1d(np.arange(n), groups.firsts)[: max(least - groups.n, 0)]
        groups.labels[spare] = groups.n + np.arange(len(spare))
        yield groups.labels


class _Model:
    """An undirected edge is two arcs, each of which counts half."""

    def __init__(self, arcs: Any, directed: bool) -> None:
        self.arcs, self.back, self.directed = arcs, sparse.csr_array(arcs.T), directed
        counts = np.arange(arcs.nnz + 1)
        # The log of the orders of so many arcs: between two blocks or at one, and inside one.
        self.between = gammaln(counts + 1) / (1 if directed else 2)
        self.inside = (
            self.between if directed else gammaln(counts / 2 + 1) + counts / 2 * math.log(2)
        )

    def counts(self, labels: Labels) -> np.ndarray:
        count, tails = int(labels.max()) + 1, np.repeat(labels, np.diff(self.arcs.indptr))
        pairs = tails.astype(np.int64) * count + labels[self.arcs.indices]
        return np.bincount(pairs, minlength=count**2).reshape(count, count)

    def length(self, labels: Labels) -> float:
        """Return the nats for the blocks, their counts and the edges, given the degrees."""
        counts, sizes, n = self.counts(labels), np.bincount(labels), len(labels)
        own, count = counts.diagonal(), len(sizes)
        edges = self.between[counts.sum(0)].sum() + self.between[counts.sum(1)].sum()
        edges -= self.between[counts].sum() + (self.inside[own] - self.between[own]).sum()
        n_pairs = count**2 if self.directed else count * (count + 1) // 2
        n_edges = self.arcs.nnz // (2 - self.directed)
        blocks = gammaln(n + 1) - gammaln(sizes + 1).sum() + _log_choices(n - 1, count - 1)
        return float(edges + blocks + _log_choices(n_pairs + n_edges - 1, n_edges))

    def descend(self, labels: Labels, fewest: int, team: Team) -> Iterator[Labels]:
        """Move nodes, and merge the pairs of blocks that lose least, by turns."""
        while True:
            labels, counts = labels.copy(), self.counts(labels)
            move_between_blocks(self.arcs, self.back, labels, counts, self.between, self.inside)
            yield labels
            if (count := len(counts)) <= fewest:
                return
            sizes = np.bincount(labels)
            gains = merge_gains(counts, self.between, self.inside, team)
            gains += _log_choices(sizes[:, None] + sizes, sizes)
            pairs = np.column_stack(np.triu_indices(count, 1))
            pairs = pairs[np.argsort(-gains[*pairs.T].round(9), kind="stable")]
            left = min(int((1 - _SHRINKING) * count) if count > 16 else 1, count - fewest)
            merged, is_taken = np.arange(count, dtype=np.int32), np.zeros(count, bool)
            spared = left - left // 3
            for rank, (a, b) in enumerate(pairs.tolist(), -2 * left):
                # Only the best pairs merge, unless one block is in nearly all of them.
                if left <= (0 if rank < 0 else spared):
                    break
                if not (is_taken[a] or is_taken[b]):
                    merged[b], is_taken[[a, b]], left = a, True, left - 1
            labels = Groups(merged).labels[labels]


def _log_choices(n: Any, k: Any) -> Any:
    return gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1)
