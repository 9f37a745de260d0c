"""Whatever a user passes as a graph."""

import os
from typing import Any

from .._base.team import Team
from .attributes import is_default
from .graph import Graph
from .sources import Reading, parts_of


def as_graph(graph: Any, team: Team) -> Graph:
    """Return a Graph with no negative weight."""
    found = as_any_graph(graph, team)
    if found._negative is not None:
        raise ValueError(
            "the graph is signed, and this method takes no negative weights; "
            "leiden, louvain and fce do"
        )
    return found


def as_any_graph(graph: Any, team: Team, reading: Reading | None = None) -> Graph:
    """Return a Graph for use during one call: it may share the caller's arrays."""
    reading = reading or Reading()
    if isinstance(graph, str | os.PathLike):
        from .files.options import Options
        from .files.read import load_graph

        options = Options(
            directed=reading.bipartite or None,
            weighted=reading.weight is not None,
            weight=None if is_default(reading.weight) else reading.weight,
            signed=reading.signed,
        )
        graph, reading = load_graph(graph, options, team), Reading(bipartite=reading.bipartite)
    if isinstance(graph, Graph):
        return graph._read_as(reading, team)
    return Graph._of(*parts_of(graph, reading, team))
