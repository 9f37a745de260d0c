"""A matrix or another library's graph as checked arrays: plain, signed or bipartite."""

from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .attributes import DEFAULT_WEIGHT, is_default
from .edges import Edges, real_weights
from .entries import checked_entries
from .files.columns import titled_ends
from .foreign import foreign_edges, foreign_sides
from .frames import is_frame, named_matrix, side_names
from .matrix import Matrix, check_square, checked_matrix, real_matrix, without_weights
from .pairs import from_pairs


class Reading(NamedTuple):
    """How the user wants a graph to be taken."""

    weight: Any = DEFAULT_WEIGHT
    signed: bool = False
    bipartite: bool = False

    @classmethod
    def checked(cls, weight: Any, signed: Any = False, bipartite: Any = False) -> "Reading":
        return cls(weight, checked_flag("signed", signed), checked_flag("bipartite", bipartite))


class Parts(NamedTuple):
    """The arrays may be the caller's."""

    matrix: Matrix  # of the positive weights
    names: Sequence[Hashable] | None
    directed: bool | None  # None leaves it to the matrices
    negative: Matrix | None = None  # the size of the negative weights, if the graph is signed
    is_row: NDArray[np.bool_] | None = None  # if bipartite; all arcs then lead from rows to columns


def checked_flag(name: str, value: Any) -> bool:
    """Refuse a value such as "no", which would count as true."""
    if value not in (True, False):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return bool(value)


def parts_of(source: Any, reading: Reading, team: Team) -> Parts:
    if (edges := foreign_edges(source, reading.weight)) is not None:
        return edge_parts(edges, reading, team, foreign_sides(source))
    check_no_attribute(reading.weight, "a matrix")
    if reading.bipartite and is_frame(source) and titled_ends(list(map(str, source.columns))):
        edges = from_pairs(source, None, True, None)
        return edge_parts(
            edges._replace(weights=None) if reading.weight is None else edges, reading, team
        )
    matrix, names = (source, None) if reading.bipartite else named_matrix(source)
    if not (reading.signed or reading.bipartite):
        found = checked_matrix(matrix, team)
        return Parts(without_weights(found) if reading.weight is None else found, names, None)
    matrix = real_matrix(matrix)
    if not reading.bipartite:
        check_square(matrix.shape)
    elif matrix.ndim != 2 or 0 in matrix.shape:
        raise ValueError(f"a bipartite matrix must have rows and columns, not shape {matrix.shape}")
    rows, columns, values = checked_entries(matrix)
    n_nodes, offset = matrix.shape[0], matrix.shape[0] * reading.bipartite
    if reading.bipartite:
        n_nodes, names = sum(matrix.shape), side_names(source)
    ends = np.column_stack([rows, offset + columns.astype(np.int64)])
    edges = Edges(range(n_nodes) if names is None else names, ends, real_weights(values), True)
    parts = edge_parts(edges, reading, team, np.arange(n_nodes) < offset)
    if reading.weight is None:
        negative = parts.negative and without_weights(parts.negative)
        parts = parts._replace(matrix=without_weights(parts.matrix), negative=negative)
    return parts if reading.bipartite else parts._replace(directed=None)


def check_no_attribute(weight: Any, what: str) -> None:
    if weight is not None and not is_default(weight):
        raise ValueError(
            f"weight is for the edges of NetworkX and igraph graphs, and of files; {what} has its "
            "own weights, which weight=None ignores"
        )


def edge_parts(
    edges: Edges, reading: Reading, team: Team, is_row: NDArray[np.bool_] | None = None
) -> Parts:
    """`is_row` gives the sides, for a bipartite reading. By default, sources are rows."""
    if reading.bipartite:
        edges, is_row = _from_rows_to_columns(edges, is_row)
    matrix, negative = edges.signed_matrices(team) if reading.signed else (edges.matrix(team), None)
    sides = is_row if reading.bipartite else None
    return Parts(matrix, edges.own_names(), edges.directed, negative, sides)


def _from_rows_to_columns(
    edges: Edges, is_row: NDArray[np.bool_] | None
) -> tuple[Edges, NDArray[np.bool_]]:
    if is_row is None:
        if not edges.directed:
            raise ValueError(
                "bipartite=True needs to know the two sides: pass a matrix of rows by columns, a "
                "graph whose nodes have the attribute 'bipartite' (in igraph, 'type'), or a "
                "directed graph whose arcs all lead from one side to the other"
            )
        is_row = np.bincount(edges.ends[:, 0], minlength=len(edges.names)) > 0
    sides = is_row[edges.ends]
    for source, target in edges.ends[sides[:, 0] == sides[:, 1]][:1]:
        raise ValueError(
            f"the graph is not bipartite: {edges.names[source]!r} and {edges.names[target]!r} "
            "are linked, and lie on the same side"
        )
    ends = np.where(sides[:, :1], edges.ends, edges.ends[:, ::-1])
    return edges._replace(ends=ends, directed=True), is_row
