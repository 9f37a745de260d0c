"""The package's graph."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .._base.checks import thread_count
from .._base.team import Team
from .foreign import foreign_edges
from .frames import named_matrix
from .grid import Grid
from .matrix import Matrix, checked_matrix
from .pairs import from_pairs


class Graph:
    """A weighted graph, checked once and then unchangeable.

    Parameters
    ----------
    adjacency : sparse or dense square matrix, Graph, or NetworkX or igraph graph
        Entry (i, j) is the weight of the edge from i to j; zero is no edge. It is copied. As in
        NetworkX, an undirected loop stands once on the diagonal and counts twice in the degree.
        A graph keeps its names and its direction. Another library's is weighted by its ``weight``
        attribute (1 where missing), and its parallel edges add up. A data frame's index and
        columns name the nodes.
    names : sequence, optional
        A distinct name for each node. By default nodes are known by their numbers.
    directed : bool, optional
        By default the graph is directed if the matrix is not symmetric.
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

    def __init__(
        self,
        adjacency: Any,
        *,
        names: Iterable[Hashable] | None = None,
        directed: bool | None = None,
        shape: Sequence[int] | None = None,
        mask: ArrayLike | None = None,
        spacing: float | Sequence[float] | None = None,
    ) -> None:
        if shape is None and (mask is not None or spacing is not None):
            raise ValueError("mask and spacing need shape")
        if isinstance(names, set | frozenset):
            raise TypeError("names must be in the order of the nodes, which a set does not keep")
        directed = None if directed is None else checked_directed(directed)
        grid = None if shape is None else Grid.checked(shape, spacing, mask)
        with Team(thread_count()) as team:
            if isinstance(adjacency, Graph):
                matrix, grid = adjacency._matrix, grid or adjacency._grid
                names = adjacency._names if names is None else names
                directed = adjacency.directed if directed is None else directed
            elif (edges := foreign_edges(adjacency)) is not None:
                matrix = edges.matrix(team)
                names = edges.own_names() if names is None else names
                directed = edges.directed if directed is None else directed
            else:
                adjacency, titles = named_matrix(adjacency)
                names = titles if names is None else names
                matrix = checked_matrix(adjacency, team)
                matrix = matrix._replace(
                    indptr=matrix.indptr.copy(),
                    indices=matrix.indices.copy(),
                    data=matrix.data.copy(),
                )
        self._fill(matrix, names, directed, grid)

    @classmethod
    def from_edges(
        cls,
        edges: Any,
        weights: ArrayLike | None = None,
        *,
        directed: bool = False,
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
        found = from_pairs(edges, weights, checked_directed(directed), names)
        with Team(thread_count()) as team:
            return cls._of(found.matrix(team), found.own_names(), found.directed)

    @classmethod
    def _of(
        cls,
        matrix: Matrix,
        names: Iterable[Hashable] | None = None,
        directed: bool | None = None,
        grid: Grid | None = None,
    ) -> "Graph":
        """Wrap arrays without copying them."""
        graph = cls.__new__(cls)
        graph._fill(matrix, names, directed, grid)
        return graph

    def _fill(
        self,
        matrix: Matrix,
        names: Iterable[Hashable] | None,
        directed: bool | None,
        grid: Grid | None,
    ) -> None:
        self._matrix, self._grid = matrix, grid
        self._directed = not matrix.symmetric if directed is None else bool(directed)
        if not self._directed and not matrix.symmetric:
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
        return self._matrix.to_scipy().astype(np.float64, copy=True)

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
        entries = len(self._matrix.indices)
        return entries if self._directed else (entries + self._matrix.n_loops) // 2

    @property
    def directed(self) -> bool:
        """Whether edges have a direction."""
        return self._directed

    @property
    def _loop_factor(self) -> float:
        return 1.0 if self._directed else 2.0

    def __repr__(self) -> str:
        kind = "directed" if self._directed else "undirected"
        return f"<Graph: {counted(self.n_nodes, 'node')}, {counted(self.n_edges, 'edge')}, {kind}>"


def checked_directed(directed: Any) -> bool:
    """Refuse a value such as "no", which would count as true."""
    if directed not in (True, False):
        raise TypeError(f"directed must be True or False, not {directed!r}")
    return bool(directed)


def counted(count: int, one: str, several: str = "") -> str:
    """Return a count with its noun, for a repr."""
    return f"{count:,} {one if count == 1 else several or one + 's'}"
