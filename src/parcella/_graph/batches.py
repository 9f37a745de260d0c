"""Edges a batch at a time, from a file, chunks or a graph, in memory that follows the nodes."""

import os
from collections.abc import Generator, Hashable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.checks import MAX_NODES
from .._base.team import Team
from .convert import as_graph
from .edges import listed_edges, number_names, sort_integers
from .files.chunks import edge_chunks
from .files.edgelist import typed_names, warn_of_odd_names
from .files.formats import outer_format
from .files.layout import text_format
from .files.options import Options
from .files.read import load_graph
from .files.text import naming, open_text
from .foreign import is_foreign
from .graph import Graph
from .matrix import check_weights
from .name_order import in_name_order
from .numbering import Numbering
from .pairs import from_pairs, integer_ends

_ROWS = 1 << 16  # in a batch, so that a huge chunk costs no more memory than a small one


class GraphFile(NamedTuple):
    """A path, and how to read it."""

    path: str | os.PathLike[str]
    options: Options


class Batch(NamedTuple):
    """Edges between numbered nodes."""

    ends: NDArray[np.int32]
    weights: NDArray[np.float64] | None
    n_nodes: int  # so far


class Batches:
    """One pass over the edges of `source`. Those of a whole graph come in an order from `salt`."""

    def __init__(self, source: Any, salt: int, team: Team) -> None:
        if isinstance(source, str | os.PathLike):
            source = GraphFile(source, Options())
        if isinstance(source, GraphFile):
            if not _is_edge_list(source):
                source = as_graph(load_graph(*source, team), team)
        elif not _is_chunks(source):
            _check_not_edges(source)
            source = as_graph(source, team)
        self._source, self._salt, self._team = source, salt, team
        self._ids = Numbering()
        self._positions: dict[Any, int] = {}  # takes over at the first name that is no integer
        self._first_word: tuple[int, str] | None = None

    def __iter__(self) -> Generator[Batch, None, None]:
        if isinstance(self._source, Graph):
            ordered = in_name_order(self._source, self._team)
            yield from self._shuffled(self._source if ordered is None else ordered.graph)
        elif isinstance(self._source, GraphFile):
            # A stream ignores directions, so a mix of them is no fault.
            options = replace(self._source.options, directed=False)
            with closing(edge_chunks(self._source.path, options)) as chunks:
                for chunk in chunks:
                    self._first_word = self._first_word or chunk.first_word
                    yield from self._numbered(chunk.ends, chunk.weights)
        else:
            for number, rows in enumerate(self._source):
                try:
                    yield from self._numbered(*_parsed(rows))
                except (TypeError, ValueError) as error:
                    kind = TypeError if isinstance(error, TypeError) else ValueError
                    raise kind(f"chunk {number}: {error}") from None

    def nodes(self) -> tuple[Sequence[Hashable], NDArray[Any]]:
        """After the pass, return the names in the order that a Graph gives, and their numbers."""
        if isinstance(self._source, Graph):
            ordered = in_name_order(self._source, self._team)
            places = np.arange(self._source.n_nodes) if ordered is None else ordered.places
            return self._source.names, places
        if not self._positions:
            ids = self._ids.ids()
            if not len(ids):
                raise ValueError("the graph is empty: the stream had no edges")
            order = np.argsort(ids)
            return tuple(ids[order].tolist()), order
        names: Sequence[Any] = list(self._positions)
        places = np.arange(len(names))
        if isinstance(self._source, GraphFile):
            names, places = typed_names(list(names), places)
            if isinstance(names[0], str):
                file = os.fsdecode(self._source.path)
                warn_of_odd_names(file, list(self._positions), self._first_word)
        elif all(map(_is_integer, names)):
            names, places = sort_integers(names, places)
        if len(names) < len(places):
            twice = names[int(np.bincount(places).argmax())]
            raise ValueError(f"the node {twice} is written in two ways, which one pass cannot join")
        return tuple(names), np.argsort(places)

    def _shuffled(self, graph: Graph) -> Iterator[Batch]:
        ends, weights = listed_edges(graph._matrix, graph.directed)
        rng, weights = np.random.default_rng(self._salt), weights / graph._matrix.largest
        for rows in np.array_split(rng.permutation(len(ends)), 1 + len(ends) // _ROWS):
            yield Batch(ends.take(rows, axis=0), weights[rows], graph.n_nodes)

    def _numbered(self, ends: NDArray[Any], weights: NDArray[Any] | None) -> Iterator[Batch]:
        for first in range(0, len(ends), _ROWS):
            names, part = ends[first : first + _ROWS].ravel(), None
            if weights is not None:
                part = np.require(weights[first : first + _ROWS], np.float64, ["C", "A"])
                check_weights(part)
            numbers = self._numbers(names)
            if (n_nodes := len(self._positions) or len(self._ids)) > MAX_NODES:
                raise ValueError(f"the stream has more nodes than the limit of {MAX_NODES:,}")
            yield Batch(numbers.reshape(-1, 2), part, n_nodes)

    def _numbers(self, names: NDArray[Any]) -> NDArray[np.int32]:
        if not self._positions and names.dtype != object:
            return self._ids.numbers(np.require(names, np.int64, ["C", "A"]), self._team)
        # In a file, 7 in one block and "7" in another are the same node.
        spelt = str if isinstance(self._source, GraphFile) else lambda name: name
        if not self._positions:
            self._positions = {spelt(name): k for k, name in enumerate(self._ids.ids().tolist())}
        return number_names(map(spelt, names.tolist()), self._positions)


def _is_edge_list(file: GraphFile) -> bool:
    with naming(os.fsdecode(file.path)):
        if kind := outer_format(file.path, file.options.format):
            return kind == "edgelist"
    if not os.path.isfile(file.path):
        return True  # a pipe can be read only once
    with open_text(file.path, file.options.encoding) as text:
        return text_format(text, file.options) == "edgelist"


def _is_chunks(source: Any) -> bool:
    if isinstance(source, list | tuple):
        return not source or not _is_row_of_numbers(source[0])
    is_matrix = hasattr(source, "__array__") or sparse.issparse(source)
    return isinstance(source, Iterable) and not (is_matrix or is_foreign(source))


def _is_row_of_numbers(item: Any) -> bool:
    if isinstance(item, list | tuple):
        return bool(item) and np.isscalar(item[0]) and not isinstance(item[0], str | bytes)
    return isinstance(item, np.ndarray) and item.ndim == 1 and item.dtype.kind in "biuf"


def _check_not_edges(source: Any) -> None:
    shape: tuple[int, ...] = getattr(source, "shape", ())
    if isinstance(source, list | tuple):
        shape = len(source), len(source[0])
    if len(shape) == 2 and shape[0] != shape[1] and shape[1] in (2, 3):
        raise ValueError(
            f"an adjacency matrix must be square, not of shape {shape}; "
            "to stream rows of edges, pass them as a chunk: [edges]"
        )


def _is_integer(name: Any) -> bool:
    return type(name) is int or isinstance(name, np.integer)


def _parsed(rows: Any) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """Return a chunk's pairs of names, as objects unless all fit int64, and its weights."""
    is_table = isinstance(rows, np.ndarray) and rows.ndim == 2 and rows.shape[1] in (2, 3)
    if is_table and not np.ma.is_masked(rows):
        table = np.asarray(rows)
        ids = integer_ends(table)
        if ids is not None and (ids.dtype.kind == "i" or ids.max(initial=0) < 2**63):
            return ids, table[:, 2] if table.shape[1] == 3 else None
    edges = from_pairs(rows, None, False, None)
    fits = all(type(name) is int and -(2**63) <= name < 2**63 for name in edges.names)
    names = np.fromiter(edges.names, np.int64 if fits else object, len(edges.names))
    return names[edges.ends], edges.weights
