"""Whatever a user passes as a graph."""

import os
from typing import Any

from .._base.team import Team
from .foreign import foreign_edges
from .frames import named_matrix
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
    matrix, names = named_matrix(graph)
    return Graph._of(checked_matrix(matrix, team), names)
