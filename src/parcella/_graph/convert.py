"""Whatever a user passes as a graph, or as labels of its nodes."""

import os
from collections.abc import Mapping, Set
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._core.team import Team
from .foreign import foreign_edges
from .graph import Graph
from .matrix import checked_matrix


def as_graph(graph: Any, team: Team) -> Graph:
    """Return a Graph for use during one call: it may share the caller's arrays."""
    if isinstance(graph, Graph):
        return graph
    if isinstance(graph, str | os.PathLike):
        from .files.options import Options
        from .files.read import load_graph

        return load_graph(graph, Options(), team)
    if (edges := foreign_edges(graph)) is not None:
        return Graph._of(edges.matrix(team), edges.own_names(), edges.directed)
    return Graph._of(checked_matrix(graph, team))


def as_labels(graph: Graph, labels: Any, what: str = "labels") -> NDArray[np.int32]:
    """Return a number from 0 for each node, with no gaps.

    `labels` has one value a node, maps names to values, or lists the communities as sets of names.
    """
    if isinstance(labels, list | tuple) and labels and isinstance(labels[0], Set):
        groups, labels = labels, {name: k for k, group in enumerate(labels) for name in group}
        if len(labels) != sum(map(len, groups)):
            raise ValueError(f"{what} puts a node in more than one community")
    if isinstance(labels, Mapping):
        try:
            labels = [labels[name] for name in graph.names]
        except KeyError as error:
            raise ValueError(f"{what} leaves out the node {error.args[0]!r}") from None
    values = np.asarray(getattr(labels, "labels", labels))
    grid = graph._grid
    if grid is not None and values.shape == grid.shape:
        values = values.ravel() if grid.mask is None else values[grid.mask]
    if values.shape != (graph.n_nodes,):
        raise ValueError(
            f"{what} needs a value for each of {graph.n_nodes} nodes, not shape {values.shape}"
        )
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise ValueError(f"{what} holds NaN or infinity")
    return np.unique(values, return_inverse=True)[1].astype(np.int32)
