"""Read a graph from any supported file."""

import importlib
import os
from collections.abc import Sequence

import numpy as np

from ..._base.checks import thread_count
from ..._base.team import Team
from ..edges import Edges, both_ways, by_sign
from ..graph import Graph
from ..matrix import without_weights
from . import binary
from .formats import outer_format
from .layout import text_format
from .options import ONLY_FOR, Options
from .text import Misread, Text, naming, open_text
from .values import SIGNED_ADVICE

# By name, so that NetworkX is imported only for the formats that need it.
_READERS = {
    "edgelist": ("edgelist", "read"),
    "gexf": ("gexf", "read"),
    "gml": ("markup", "read_gml"),
    "graphml": ("markup", "read_graphml"),
    "json": ("node_link", "read"),
    "matrix": ("dense", "read"),
    "metis": ("metis", "read"),
    "mtx": ("market", "read"),
    "pajek": ("pajek", "read"),
    "sif": ("sif", "read"),
}


def read_graph(
    path: str | os.PathLike[str],
    *,
    directed: bool | None = None,
    weighted: bool = True,
    weight: str | None = None,
    signed: bool = False,
    format: str | None = None,
    encoding: str | None = None,
    columns: Sequence[int | str] | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    decimal: str | None = None,
    comments: str | None = None,
) -> Graph:
    """Read an edge list, an adjacency matrix, or a file in one of the usual graph formats.

    A text file may be compressed with gzip, bzip2 or xz. Its layout is found from its contents;
    where that is in doubt, a message names the line and the keyword that settles it.

    Parameters
    ----------
    path : str or path-like
    directed : bool, optional
        By default, as the file says. An edge list that does not say is undirected.
    weighted : bool
        If False, the file's weights are ignored, and every distinct edge has weight 1.
    weight : str, optional
        The attribute or the column that holds the weights, if it has no usual name.
    signed : bool
        Whether weights may be negative.
    format : str, optional
        One of "edgelist", "matrix", "gexf", "gml", "graphml", "json", "metis", "mtx", "npz",
        "pajek", "sif", and, with the extras of those names, "parquet" and "xlsx".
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
        If the file is damaged or ambiguous, or in a format that is not read.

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
        directed,
        weighted,
        format,
        encoding,
        columns,
        header,
        delimiter,
        decimal,
        comments,
        weight,
        signed,
    )
    with Team(thread_count()) as team:
        return load_graph(path, options, team)


def load_graph(path: str | os.PathLike[str], options: Options, team: Team) -> Graph:
    """Do the work of `read_graph` on the caller's threads."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected a path, not {type(path).__name__}")
    name = os.fsdecode(path)
    with naming(name):
        kind = outer_format(path, options.format)
        if kind == "npz":
            _check_keywords(kind, options)
            return _graph(binary.read_arrays(path), options, team, is_matrix=True)
        if kind in ("parquet", "xlsx"):
            return _from_text(*binary.as_text(path, kind, options), team)
    with open_text(path, options.encoding) as text:
        return _from_text(text, options, team)


def _check_keywords(kind: str, options: Options) -> None:
    for name, formats in ONLY_FOR.items():
        if getattr(options, name) is not None and kind not in formats:
            what = "formats that name their weights" if name == "weight" else "edge lists"
            raise Misread(None, f"{name} is for {what}, and the format here is {kind}")


def _from_text(text: Text, options: Options, team: Team) -> Graph:
    _check_keywords(kind := text_format(text, options), options)
    module, function = _READERS[kind]
    edges = getattr(importlib.import_module(f"{__package__}.{module}"), function)(text, options)
    return _graph(edges, options, team, is_matrix=kind in ("mtx", "matrix"))


def _check_weights(edges: Edges, signed: bool) -> None:
    """Name the edge where a library read the file, and no line is known."""
    if edges.weights is not None:
        is_negative = (edges.weights < 0) & (not signed)
        for k in np.flatnonzero(~np.isfinite(edges.weights) | is_negative):
            source, target = (edges.names[end] for end in edges.ends[k])
            advice = SIGNED_ADVICE if is_negative[k] else "to ignore them, pass weighted=False"
            raise Misread(
                None,
                f"the edge from {source!r} to {target!r} has the weight {edges.weights[k]:g}, but "
                f"weights must be finite and not negative; {advice}",
            )


def _graph(edges: Edges, options: Options, team: Team, is_matrix: bool) -> Graph:
    if not options.weighted:
        edges = edges._replace(weights=None)
    _check_weights(edges, options.signed)
    try:
        arcs = edges.arcs(options.signed)
        matrix, negative = by_sign(arcs, team)
        is_symmetric, directed = (
            matrix.symmetric and (not negative or negative.symmetric),
            options.directed,
        )
        if directed is None:
            directed = edges.directed and not (is_matrix and is_symmetric)
        # Symmetric rows list each edge from both ends; adding the reverse would count it twice.
        if not (directed and edges.directed) and not is_symmetric:
            matrix, negative = by_sign(both_ways(arcs), team)
    except ValueError as error:
        raise Misread(None, str(error)) from None
    matrix = matrix if options.weighted else without_weights(matrix)
    return Graph._of(matrix, edges.own_names(), directed, negative)
