"""Read a graph from any supported file."""

import importlib
import os
from collections.abc import Sequence

import numpy as np

from ..._base.checks import thread_count
from ..._base.team import Team
from ..edges import Edges, both_ways
from ..graph import Graph
from ..matrix import checked_matrix
from .formats import format_of
from .options import EDGE_LIST_ONLY, Options
from .text import Misread, open_text

# By name, so that NetworkX is imported only for the formats that need it.
_READERS = {
    "edgelist": ("edgelist", "read"),
    "gml": ("markup", "read_gml"),
    "graphml": ("markup", "read_graphml"),
    "metis": ("metis", "read"),
    "mtx": ("market", "read"),
    "pajek": ("pajek", "read"),
}


def read_graph(
    path: str | os.PathLike[str],
    *,
    directed: bool | None = None,
    weighted: bool = True,
    format: str | None = None,
    encoding: str | None = None,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    comments: str | None = None,
) -> Graph:
    """Read an edge list, or a GML, GraphML, METIS, Matrix Market or Pajek file.

    The file may be compressed with gzip, bzip2 or xz. Its layout is found from its contents;
    where that is in doubt, a message names the line and the keyword that settles it.

    Parameters
    ----------
    path : str or path-like
    directed : bool, optional
        By default, as the file says. An edge list that does not say is undirected.
    weighted : bool
        If False, the file's weights are ignored, and every distinct edge has weight 1.
    format : {"edgelist", "gml", "graphml", "metis", "mtx", "pajek"}, optional
    encoding : str, optional
        For a file that is neither UTF-8 nor UTF-16 and has no byte-order mark.
    columns : sequence, optional
        An edge list's source, target and perhaps weight: titles, or positions from 0.
    header : bool, optional
        Whether an edge list's first row holds titles.
    delimiter : str, optional
        The character between an edge list's fields. A space stands for any run of blanks.
    decimal : {".", ","}, optional
        The decimal mark of an edge list's weights. The other one may then group thousands.
    comments : str, optional
        The characters that start a comment line in an edge list, by default ``#`` and ``%``.

    Returns
    -------
    Graph
        With the file's own names for the nodes. Repeated edges add up, except that a list
        that has every edge equally in both directions, read as undirected, has each edge once.

    Raises
    ------
    OSError
        If the file cannot be opened; `FileNotFoundError` if it does not exist.
    ValueError
        If the file is damaged or ambiguous, or has a negative weight.

    Examples
    --------
    >>> import pathlib, tempfile, parcella as pc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "edges.csv")
    ...     _ = path.write_text("from;to;weight\\nAda;Bo;0,5\\nBo;Cy;2\\n")
    ...     graph = pc.read_graph(path)
    >>> graph.names, float(graph.adjacency[0, 1])
    (('Ada', 'Bo', 'Cy'), 0.5)
    """
    options = Options(
        directed, weighted, format, encoding, columns, header, delimiter, decimal, comments
    )
    with Team(thread_count()) as team:
        return load_graph(path, options, team)


def load_graph(path: str | os.PathLike[str], options: Options, team: Team) -> Graph:
    """Do the work of `read_graph` on the caller's threads."""
    with open_text(path, options.encoding) as text:
        kind = options.format or format_of(text.name, text.head)
        for name in EDGE_LIST_ONLY if kind != "edgelist" else ():
            if getattr(options, name) is not None:
                raise Misread(None, f"{name} is for edge lists, and the format here is {kind}")
        module, function = _READERS[kind]
        edges = getattr(importlib.import_module(f"{__package__}.{module}"), function)(text, options)
        _check_weights(edges)
        try:
            return _graph(edges, options, team, is_matrix=kind == "mtx")
        except ValueError as error:
            raise Misread(None, str(error)) from None


def _check_weights(edges: Edges) -> None:
    """Name the edge where a library read the file, and no line is known."""
    if edges.weights is not None:
        for k in np.flatnonzero(~np.isfinite(edges.weights) | (edges.weights < 0)):
            source, target = (edges.names[end] for end in edges.ends[k])
            raise Misread(
                None,
                f"the edge from {source!r} to {target!r} has the weight {edges.weights[k]:g}, but "
                "weights must be finite and not negative; to ignore them, pass weighted=False",
            )


def _graph(edges: Edges, options: Options, team: Team, is_matrix: bool) -> Graph:
    matrix = checked_matrix(edges.arcs(), team)
    directed = options.directed
    if directed is None:
        directed = edges.directed and not (is_matrix and matrix.symmetric)
    # Symmetric rows list each edge from both ends; adding the reverse would count it twice.
    if not (directed and edges.directed) and not matrix.symmetric:
        matrix = checked_matrix(both_ways(matrix.to_scipy()), team)
    if not options.weighted:
        matrix = matrix._replace(data=np.ones_like(matrix.data), largest=1.0, uniform=True)
    return Graph._of(matrix, edges.own_names(), directed)
