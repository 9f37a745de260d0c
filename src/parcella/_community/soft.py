"""Soft communities, by Hollocou, Bonald and Lelarge's MODSOFT."""

from typing import Any

import numpy as np
from scipy import sparse

from .._base.checks import real_number, reporter, salt_from, thread_count
from .._base.team import Team
from .._base.types import Labels, Progress
from .._engine.network import Network
from .._engine.objectives import Modularity
from .._graph.convert import as_graph
from .._graph.labels import as_labels
from .._graph.matrix import rows_of
from .any_order import in_any_order
from .overlap import SoftPartition, tidy
from .soft_cy import Memberships

_MAX_SWEEPS = 1000
_LEAST_SHARE = 0.01  # a dying community shrinks by a factor each sweep, and never reaches zero
_HUB = 64  # neighbours; as many as a node can have shares


@in_any_order
def soft_communities(
    graph: Any,
    *,
    resolution: float = 1.0,
    initial: Any = None,
    step: float = 2.0,
    softness: float = 0.5,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> SoftPartition:
    """Find overlapping communities, with membership shares, by soft modularity (MODSOFT).

    Soft modularity is `Modularity` with each pair of nodes counted by the dot product of their
    shares. Started from single nodes, the method finds many small communities; started from a
    partition, it finds the nodes that lie between its parts. A node has at most 64 shares,
    and those below 0.01 are dropped at the end.

    Parameters
    ----------
    graph, resolution, initial, seed, threads, progress
        As in `louvain`. The search itself runs on one thread.
    step : float
        How far a node moves at a time, relative to its strength. Larger is quicker and leaves
        fewer nodes shared. It is cut short wherever it could lower the score.
    softness : float
        The best score shares a node only if its ties balance almost exactly. So, lastly, a node is
        shared among all communities whose pull is within this fraction of the strongest. That
        lowers the score a little. 0 is MODSOFT itself, which scores no lower than `initial`.

    Returns
    -------
    SoftPartition
        Its `quality` is soft modularity.

    Examples
    --------
    >>> import parcella as pc
    >>> bow_tie = pc.Graph.from_edges(map(tuple, ["ab", "ac", "bc", "cd", "ce", "de"]))
    >>> pc.soft_communities(bow_tie).membership.toarray()[2].round(2)
    array([0.5, 0.5])
    """
    objective, step = Modularity(resolution), real_number("step", step)
    if (softness := real_number("softness", softness, zero=True)) >= 1:
        raise ValueError(f"softness must be below 1, not {softness}")
    rng, report = np.random.default_rng(salt_from(seed)), reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        n = graph.n_nodes
        nodes = np.arange(n, dtype=np.int32)
        network, total_weight = objective._network(graph, team)
        if initial is not None:
            start = as_labels(graph, initial, "initial")
        else:
            start = _leaves_with_hubs(network) if resolution <= 1 else nodes
        quality = objective._score(graph, start, team)
        memberships, order = Memberships(network, start, step, team), rng.permutation(nodes)
        # Shares settle slowly. On a small graph, where sweeps are cheap, we wait for more digits.
        tolerance = min(1e-5, 1e-10 * network.n_entries)
        whole = True
        for sweep in range(_MAX_SWEEPS):
            gain = memberships.sweep(order, whole) / (total_weight or 1.0)
            quality += gain
            if converged := whole and gain <= tolerance:
                break
            whole = gain <= tolerance
            report(1 - 0.95 ** (sweep + 1))
        quality += memberships.prune(_LEAST_SHARE) / (total_weight or 1.0)
        shares = sparse.csr_array(memberships.arrays(), shape=(n, n))
        if softness:
            shares, gain = _shared_out(network, shares, softness)
            quality += gain / (total_weight or 1.0)
        membership, labels, _ = tidy(shares)
    report(1.0)
    return SoftPartition(membership, labels, quality, converged, graph.names)


def _shared_out(
    network: Network, shares: sparse.csr_array, softness: float
) -> tuple[sparse.csr_array, float]:
    """Share nodes in proportion to the pulls that rival their strongest. Also return H's change."""
    weights = np.broadcast_to(network.weights, network.targets.shape).astype(float)
    edges = sparse.csr_array((weights, network.targets, np.append(0, network.stops)), shares.shape)
    outs, ins = network.out_weights, network.in_weights

    def worth(shares: sparse.csr_array) -> float:
        inside = (edges @ shares).multiply(shares).sum()
        return float(inside - network.scale * ((outs @ shares) * (ins @ shares)).sum())

    links = (edges - sparse.diags_array(edges.diagonal())) @ shares
    if not links.nnz:
        return shares, 0.0
    nodes, columns = rows_of(links.indptr), links.indices
    expected = outs[nodes] * (ins @ shares)[columns] + ins[nodes] * (outs @ shares)[columns]
    expected = expected / 2 - (outs * ins)[nodes] * shares[nodes, columns]
    pulls, strongest = links.data - network.scale * expected, np.zeros(network.n)
    np.maximum.at(strongest, nodes, pulls)
    is_rival = pulls > (1 - softness) * (1 - 1e-6) * strongest[nodes] + 1e-9 * links.data
    counts = np.bincount(nodes, is_rival, network.n)
    # Each share is then at least the least one. A node with more rivals is a hub of them all.
    is_shared = (counts > 1) & (counts <= min((1 - softness) / _LEAST_SHARE, _HUB))
    is_rival &= is_shared[nodes]
    nodes, columns, pulls = nodes[is_rival], columns[is_rival], pulls[is_rival]
    parts = sparse.csr_array(
        (pulls / np.bincount(nodes, pulls)[nodes], (nodes, columns)), shares.shape
    )
    found = sparse.csr_array(sparse.diags_array(1.0 - is_shared) @ shares + parts)
    found.eliminate_zeros()
    return found, worth(found) - worth(shares)


def _leaves_with_hubs(network: Network) -> Labels:
    """Return a label for each node alone, except that the leaves of a hub have the hub's.

    Up to a resolution of 1, joining never lowers modularity. Left alone, the leaves would trade
    dozens of small shares through the hub for hundreds of sweeps.
    """
    labels, degrees = np.arange(network.n, dtype=np.int32), network.stops - network.starts
    leaves = np.flatnonzero(degrees == 1)
    stems = network.targets[network.starts[leaves]]
    labels[leaves] = np.where(degrees[stems] > _HUB, stems, leaves)
    return labels
