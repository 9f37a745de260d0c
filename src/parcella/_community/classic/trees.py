"""What the classic methods share: their cost, their edges, and the heights of their merges."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._base.checks import MAX_LEAVES
from ..._base.types import Labels
from ..._engine.network import Network
from ..._graph.graph import Graph
from ..hierarchy import Hierarchy
from ..hierarchy_cy import joining_merges


def refuse_if(is_too_large: bool, graph: Graph, method: str, instead: str) -> None:
    if is_too_large or graph.n_nodes > MAX_LEAVES:
        raise ValueError(
            f"{method} would take too long on {graph.n_nodes:,} nodes and {graph.n_edges:,} edges; "
            f"use {instead}"
        )


def edges_of(network: Network, loops: bool = False) -> sparse.csr_array:
    """Return the symmetric weights of a network whose rows lie in order."""
    weights = np.broadcast_to(network.weights, network.targets.shape).astype(float)
    shape, starts = (network.n, network.n), np.append(0, network.stops)
    edges = sparse.csr_array((weights, network.targets, starts), shape)
    return edges if loops else sparse.csr_array(edges - sparse.diags_array(edges.diagonal()))


def by_modularity(merges: NDArray[np.int32], network: Network, graph: Graph) -> Hierarchy:
    """Give merges the heights at which a cut is the level of highest modularity.

    A merge gains below the resolution that is its weight over its expected weight. Where those do
    not fall in order, runs of merges are taken together.
    """
    from scipy.optimize import isotonic_regression  # slow to import

    heights, edges = np.empty(0), edges_of(network).tocoo()
    if len(merges):
        ends: list[Labels] = [part.astype(np.int32) for part in (edges.row, edges.col)]
        joins = joining_merges(merges, network.n, *ends)
        weights = np.bincount(joins, edges.data, len(merges))[: len(merges)]
        outs, ins, expected = network.out_weights.tolist(), network.in_weights.tolist(), []
        for a, b in merges.tolist():
            expected.append(outs[a] * ins[b] + outs[b] * ins[a])
            outs.append(outs[a] + outs[b])
            ins.append(ins[a] + ins[b])
        heights = isotonic_regression(
            network.scale * np.array(expected) / weights, weights=weights
        ).x
    return Hierarchy(merges, np.maximum.accumulate(heights), network.n, names=graph.names)
