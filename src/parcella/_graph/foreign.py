"""Edges from the graphs of NetworkX, igraph and NetworKit."""

import sys
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.warn import warn
from .attributes import DEFAULT_WEIGHT, check_present, is_default
from .edges import Edges, check_one_each, real_weights


def foreign_edges(graph: Any, weight: Any = DEFAULT_WEIGHT) -> Edges | None:
    """Return the edges of another library's graph, or None for anything else.

    `weight` is an attribute's name, None for no weights, or a weight for each edge.
    """
    for library, convert in _CONVERTERS.items():
        if is_graph_of(library, graph):
            if isinstance(weight, Hashable) and not isinstance(weight, tuple | range):
                return convert(graph, weight)
            edges, weights = convert(graph, None), real_weights(weight)
            check_one_each(weights, edges.ends)
            return edges._replace(weights=weights)
    return None


def is_foreign(graph: Any) -> bool:
    return any(is_graph_of(library, graph) for library in _CONVERTERS)


def foreign_sides(graph: Any) -> NDArray[np.bool_] | None:
    """Return which nodes are on the first side, if the graph says so of all."""
    sides: list[Any] = [None]
    if is_graph_of("networkx", graph):
        sides = [side for _, side in graph.nodes(data="bipartite")]
    elif is_graph_of("igraph", graph) and "type" in graph.vertex_attributes():
        sides = graph.vs["type"]
    return np.equal(sides, 0) if all(side in (0, 1) for side in sides) else None


def is_graph_of(library: str, graph: Any) -> bool:
    # Whoever holds such a graph has imported its library.
    return isinstance(graph, getattr(sys.modules.get(library), "Graph", ()))


def _check_attribute(weight: Hashable, keys: Iterable[Hashable]) -> None:
    """No edge has the attribute. That is usual only for the default one."""
    if not is_default(weight):
        check_present(weight, keys)
    for key in keys:
        if isinstance(key, str) and key.casefold() in ("weight", "weights"):
            warn(f"the edges' {key!r} is not used; pass weight={key!r}, or weight=None")


def _from_networkx(graph: Any, weight: Hashable) -> Edges:
    position = {name: k for k, name in enumerate(graph)}
    ends: list[int] = []
    found = []
    for source, target, attributes in graph.edges(data=True):
        ends += position[source], position[target]
        found.append(attributes)
    values = [] if weight is None else [attributes.get(weight) for attributes in found]
    weights = None
    if any(value is not None for value in values):
        weights = real_weights([1 if value is None else value for value in values])
    elif values:
        _check_attribute(weight, set().union(*found))
    pairs = np.array(ends, np.int32).reshape(-1, 2)
    return Edges(list(position), pairs, weights, graph.is_directed())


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


def _from_igraph(graph: Any, weight: Hashable) -> Edges:
    weights = None
    if weight in graph.edge_attributes():
        weights = real_weights([1 if value is None else value for value in graph.es[weight]])
    elif weight is not None and graph.ecount():
        _check_attribute(weight, graph.edge_attributes())
    ends = np.array(graph.get_edgelist(), np.int32).reshape(-1, 2)
    return Edges(vertex_names(graph), ends, weights, graph.is_directed())


def _from_networkit(graph: Any, weight: Hashable) -> Edges:
    if weight is not None and not is_default(weight):
        raise ValueError("a NetworKit graph has its own weights, which weight=None ignores")
    rows = np.fromiter(graph.iterEdgesWeights(), (np.float64, 3), graph.numberOfEdges())
    ids = np.fromiter(graph.iterNodes(), np.int64)  # Removed nodes leave gaps.
    names = range(len(ids)) if len(ids) == graph.upperNodeIdBound() else ids.tolist()
    ends = np.searchsorted(ids, rows[:, :2].astype(np.int64))
    return Edges(names, ends, None if weight is None else rows[:, 2], graph.isDirected())


_CONVERTERS = {"networkx": _from_networkx, "igraph": _from_igraph, "networkit": _from_networkit}
