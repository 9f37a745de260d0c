"""Edges from the graphs of NetworkX and igraph."""

import sys
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from .._base.warn import warn
from .edges import Edges, real_weights


def foreign_edges(graph: Any) -> Edges | None:
    """Return the edges of another library's graph, or None for anything else."""
    for library, convert in (("networkx", _from_networkx), ("igraph", _from_igraph)):
        if is_graph_of(library, graph):
            return convert(graph)
    return None


def is_graph_of(library: str, graph: Any) -> bool:
    # Whoever holds such a graph has imported its library.
    return isinstance(graph, getattr(sys.modules.get(library), "Graph", ()))


def _from_networkx(graph: Any) -> Edges:
    position = {name: k for k, name in enumerate(graph)}
    ends: list[int] = []
    weights = []
    for source, target, weight in graph.edges(data="weight"):
        ends += position[source], position[target]
        weights.append(1 if weight is None else weight)
    pairs = np.array(ends, np.int32).reshape(-1, 2)
    return Edges(list(position), pairs, real_weights(weights), graph.is_directed())


def vertex_names(graph: Any) -> Sequence[Hashable]:
    """Return the names of an igraph graph's nodes, or a range if it has none."""
    if "name" in graph.vertex_attributes():
        if len(set(names := graph.vs["name"])) == len(names):
            return tuple(names)
        warn("vertex names repeat, so nodes are known by their numbers")
    return range(graph.vcount())


def is_clustering(value: Any) -> bool:
    """Whether this is igraph's result, whose groups hold positions in its graph, not names."""
    kinds = (
        getattr(sys.modules.get("igraph"), name, ()) for name in ("VertexClustering", "VertexCover")
    )
    return isinstance(value, tuple(kinds))


def _from_igraph(graph: Any) -> Edges:
    weights = None
    if "weight" in graph.edge_attributes():
        weights = real_weights([1 if weight is None else weight for weight in graph.es["weight"]])
    ends = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2)
    return Edges(vertex_names(graph), ends, weights, graph.is_directed())
