"""The package's graph."""

import copy
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from .._base.checks import thread_count
from .._base.team import Team
from .edges import Edges
from .grid import Grid
from .matrix import Matrix, without_weights
from .pairs import from_pairs
from .sources import Parts, Reading, check_no_attribute, checked_flag, edge_parts, parts_of


class Graph:
    """A weighted graph, checked once and then unchangeable.

    Parameters
    ----------
    adjacency : sparse or dense square matrix, Graph, or NetworkX, igraph or NetworKit graph
        Entry (i, j) is the weight of the edge from i to j; zero is no edge. It is copied. As in
        NetworkX, an undirected loop stands once on the diagonal and counts twice in the degree.
        A graph keeps its names and its direction. Another library's parallel edges add up. A data
        frame's index and columns name the nodes.
    names : sequence, optional
        A distinct name for each node. By default nodes are known by their numbers.
    directed : bool, optional
        By default the graph is directed if the matrix is not symmetric.
    weight : str, array or None
        For a NetworkX or igraph graph: the edges' attribute, which is 1 where missing, or a weight
        for each edge. None ignores the weights of any graph.
    signed : bool
        Whether weights may be negative. Only `leiden`, `louvain`, `fce`, and what is built on
        them take such a graph, under `Modularity` or `CPM`.
    bipartite : bool
        Whether the matrix links its rows to its columns, and so may have any shape. The nodes are
        then the rows followed by the columns, and the edges are arcs from the first to the second.
        NetworkX's nodes tell their side by the attribute ``bipartite``, and igraph's by ``type``.
    shape : tuple of int, optional
        Says that the nodes are the pixels of an array of this shape, in C order.
        `WindowedModularity` needs to know.
    mask, spacing : optional
        With `shape`: which pixels are nodes, and the size of a pixel along each axis.

    Examples
    --------
    >>> import parcella as pc
    >>> pc.Graph([[0, 2], [2, 0]], names=["a", "b"])
    <Graph: 2 nodes, 1 edge, undirected>
    """

    _matrix: Matrix
    _names: tuple[Hashable, ...] | None
    _directed: bool
    _grid: Grid | None
    _negative: Matrix | None = None  # the sizes of the negative weights; `_matrix` has the others
    _is_row: NDArray[np.bool_] | None = None  # for a bipartite graph

    def __init__(
        self,
        adjacency: Any,
        *,
        names: Iterable[Hashable] | None = None,
        directed: bool | None = None,
        weight: Any = "weight",
        signed: bool = False,
        bipartite: bool = False,
        shape: Sequence[int] | None = None,
        mask: ArrayLike | None = None,
        spacing: float | Sequence[float] | None = None,
    ) -> None:
        if shape is None and (mask is not None or spacing is not None):
            raise ValueError("mask and spacing need shape")
        if isinstance(names, set | frozenset):
            raise TypeError("names must be in the order of the nodes, which a set does not keep")
        directed = None if directed is None else checked_flag("directed", directed)
        reading = Reading.checked(weight, signed, bipartite)
        grid = None if shape is None else Grid.checked(shape, spacing, mask)
        with Team(thread_count()) as team:
            if isinstance(adjacency, Graph):
                parts, grid = adjacency._read_as(reading, team)._parts, grid or adjacency._grid
            else:
                parts = parts_of(adjacency, reading, team)
                matrix = parts.matrix
                if parts.directed is None:  # These may be the caller's arrays.
                    matrix = copy.deepcopy(matrix)
                parts = parts._replace(matrix=matrix)
        names = parts.names if names is None else names
        directed = parts.directed if directed is None else directed
        self._fill(parts.matrix, names, directed, parts.negative, parts.is_row, grid)

    @classmethod
    def from_edges(
        cls,
        edges: Any,
        weights: ArrayLike | None = None,
        *,
        directed: bool = False,
        signed: bool = False,
        names: Iterable[Hashable] | None = None,
    ) -> "Graph":
        """Make a graph from its edges. Repeated edges add up.

        Parameters
        ----------
        edges : iterable, array or data frame
            Rows of (source, target) or (source, target, weight), or a mapping from pairs to
            weights. Any hashable value can name a node. A data frame's columns may be in any
            order if they have titles such as ``source``, ``target`` and ``weight``.
        weights : array, optional
            A weight for each pair. By default each weighs 1.
        directed : bool
            If False, (a, b) and (b, a) are the same edge, and so add up.
        signed : bool
            Whether weights may be negative.
        names : sequence, optional
            All the nodes in the order wanted, isolated ones included. By default they are in
            rising order if all are integers, and else in order of first appearance.

        Examples
        --------
        >>> import parcella as pc
        >>> graph = pc.Graph.from_edges([("a", "b"), ("b", "c", 0.5), ("b", "a")])
        >>> graph.names, graph.adjacency.toarray()[1].tolist()
        (('a', 'b', 'c'), [2.0, 0.0, 0.5])
        """
        found = from_pairs(edges, weights, checked_flag("directed", directed), names)
        with Team(thread_count()) as team:
            return cls._of(*edge_parts(found, Reading.checked("weight", signed), team))

    @classmethod
    def _of(
        cls,
        matrix: Matrix,
        names: Iterable[Hashable] | None = None,
        directed: bool | None = None,
        negative: Matrix | None = None,
        is_row: NDArray[np.bool_] | None = None,
        *,
        grid: Grid | None = None,
    ) -> "Graph":
        """Wrap arrays without copying them."""
        graph = cls.__new__(cls)
        graph._fill(matrix, names, directed, negative, is_row, grid)
        return graph

    @property
    def _parts(self) -> Parts:
        return Parts(self._matrix, self._names, self._directed, self._negative, self._is_row)

    def _read_as(self, reading: Reading, team: Team) -> "Graph":
        check_no_attribute(reading.weight, "a Graph")
        graph = self
        if reading.weight is None:
            negative = self._negative and without_weights(self._negative)
            parts = self._parts._replace(matrix=without_weights(self._matrix), negative=negative)
            graph = Graph._of(*parts, grid=self._grid)
        if reading.bipartite and graph._is_row is None:
            entries = graph.adjacency.tocoo()
            ends = np.column_stack([entries.row, entries.col])
            edges = Edges(graph.names, ends, entries.data, graph.directed)
            graph = Graph._of(*edge_parts(edges, reading._replace(signed=True), team))
        return graph

    def _fill(
        self,
        matrix: Matrix,
        names: Iterable[Hashable] | None,
        directed: bool | None,
        negative: Matrix | None,
        is_row: NDArray[np.bool_] | None,
        grid: Grid | None,
    ) -> None:
        self._matrix, self._negative, self._is_row, self._grid = matrix, negative, is_row, grid
        is_symmetric = matrix.symmetric and (negative is None or negative.symmetric)
        self._directed = not is_symmetric if directed is None else bool(directed)
        if not self._directed and not is_symmetric:
            raise ValueError("directed=False needs a symmetric matrix; pass (A + A.T) / 2")
        if grid is not None and grid.n_nodes != self.n_nodes:
            raise ValueError(f"shape has {grid.n_nodes} pixels, but there are {self.n_nodes} nodes")
        if isinstance(names, np.ndarray):
            names = names.tolist()
        self._names = None if names is None else tuple(names)
        if self._names is not None:
            if len(self._names) != self.n_nodes:
                raise ValueError(f"there are {len(self._names)} names for {self.n_nodes} nodes")
            if len(set(self._names)) != self.n_nodes:
                raise ValueError("node names must be distinct")

    @property
    def adjacency(self) -> sparse.csr_array:
        """A copy of the weights, as a SciPy CSR array of float64."""
        weights = self._matrix.to_scipy().astype(np.float64, copy=True)
        return weights if self._negative is None else weights - self._negative.to_scipy()

    @property
    def names(self) -> Sequence[Hashable]:
        """The name of each node, in the order of the matrix and of all labels."""
        return range(self.n_nodes) if self._names is None else self._names

    @property
    def n_nodes(self) -> int:
        """The number of nodes."""
        return len(self._matrix.indptr) - 1

    @property
    def n_edges(self) -> int:
        """The number of distinct edges, or of arcs if directed. A loop is one."""
        matrices = [matrix for matrix in (self._matrix, self._negative) if matrix]
        entries = sum(len(matrix.indices) for matrix in matrices)
        return entries if self._directed else (entries + sum(m.n_loops for m in matrices)) // 2

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return self._directed

    @property
    def _loop_factor(self) -> float:
        return 1.0 if self._directed else 2.0

    def __repr__(self) -> str:
        kind = "directed" if self._directed else "undirected"
        kind = kind if self._is_row is None else "bipartite"
        kind += ", signed" * (self._negative is not None)
        return f"<Graph: {counted(self.n_nodes, 'node')}, {counted(self.n_edges, 'edge')}, {kind}>"


def counted(count: int, one: str, several: str = "") -> str:
    """Return a count with its noun, for a repr."""
    return f"{count:,} {one if count == 1 else several or one + 's'}"
