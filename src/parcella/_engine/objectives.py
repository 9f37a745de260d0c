"""What a partition is worth. An objective is data for the kernels, not another kernel."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import real_number, thread_count
from .._base.team import Team
from .._graph import matrix_cy
from .._graph.convert import as_any_graph
from .._graph.graph import Graph
from .._graph.grid import Grid
from .._graph.labels import as_labels
from .._graph.matrix import Matrix, checked_matrix, rows_of, transposed
from .network import Network
from .rules import Rules, free_loads, one_layer_each
from .window import Window

Weights = NDArray[np.float64]

_MOST_RATIO = 1e20  # of negative to positive weights, so that sums fit in float32


class NullModel(NamedTuple):
    """Nodes i and j are expected to share `scale * out_weights[i] * in_weights[j]`.

    Weights are in units of the graph's largest, so that their size changes nothing.
    """

    out_weights: Weights
    in_weights: Weights  # the same object as out_weights where they are equal
    scale: float
    window: float | None = None

    def window_over(
        self, grid: Grid | None, labels: NDArray[np.int32], team: Team
    ) -> Window | None:
        """Return the window over the groups of `labels`, or None if it leaves out no pair."""
        if self.window is None:
            return None
        if grid is None:
            raise ValueError(
                "WindowedModularity needs to know where the nodes lie: "
                "pass a graph from pixel_graph, or Graph(adjacency, shape=...)"
            )
        reach = grid.reach(self.window)
        if all(r == length - 1 for r, length in zip(reach, grid.shape3, strict=True)):
            return None
        pixel_out = pixel_in = grid.paint(self.out_weights, 0).ravel()
        if self.in_weights is not self.out_weights:
            pixel_in = grid.paint(self.in_weights, 0).ravel()
        nodes = grid.paint(labels, -1)
        return Window(nodes, int(labels.max()) + 1, pixel_out, pixel_in, reach, team)


class Sums(NamedTuple):
    """H and the total weight of some of a graph's edges, in a unit of their own."""

    value: float
    total: float
    unit: float


class Objective(ABC):
    """The weight inside communities, less what a null model expects there."""

    _is_a_share: ClassVar[bool] = False  # of the total weight; or else in the units of the weights

    @abstractmethod
    def _null_model(
        self, graph: Graph, out_strengths: Weights, in_strengths: Weights, unit: float
    ) -> NullModel:
        """Return the null model for strengths that are given in units of `unit`."""

    def _for_negative_edges(self) -> "Objective":
        """Return the objective whose score on the negative edges counts against a partition."""
        raise ValueError(f"{type(self).__name__} takes no signed graph; Modularity and CPM do")

    def _retuned(
        self, graph: Graph, network: Network, labels: NDArray[np.int32], team: Team
    ) -> Network | None:
        """If the score is no sum over pairs: return the network that is closest to it here."""
        return None

    def _weights(self, graph: Graph) -> Matrix:
        """Return what each edge inside a community is worth."""
        return graph._matrix

    def score(self, graph: Any, labels: Any) -> float:
        """Return the exact value of the objective for a partition; higher is better.

        Parameters
        ----------
        graph : Graph, or anything that `louvain` takes
        labels : array, mapping, groups or Partition
            A community for each node in order, or for each name, or collections of names. A
            `Partition` is matched by name. For a pixel graph an array may have the image's shape.
        """
        with Team(thread_count()) as team:
            graph = as_any_graph(graph, team)
            return self._score(graph, as_labels(graph, labels), team)

    def _score(self, graph: Graph, labels: NDArray[np.int32], team: Team) -> float:
        return self._total(self._sums(graph, labels, team))

    def _total(self, sums: list[Sums]) -> float:
        if not self._is_a_share:
            return float(sum(part.value * part.unit for part in sums))
        sums = [part for part in sums if part.total]
        unit = max((part.unit for part in sums), default=1.0)  # so that no sum overflows
        value, total = (sum(part[k] * (part.unit / unit) for part in sums) for k in (0, 1))
        return float(value / (total or 1.0))

    def _sums(self, graph: Graph, labels: NDArray[np.int32], team: Team) -> list[Sums]:
        sums = [self._positive_sums(graph, labels, team)]
        if graph._negative is not None:
            against = self._for_negative_edges()._positive_sums(_negative(graph), labels, team)
            sums.append(against._replace(value=-against.value))
        return sums

    def _positive_sums(self, graph: Graph, labels: NDArray[np.int32], team: Team) -> Sums:
        matrix = self._weights(graph)
        if matrix.uniform and not matrix.n_loops:
            out_strengths, inside = matrix_cy.label_counts(*matrix[:3], labels, team)
        else:
            out_strengths, inside = matrix_cy.label_sums(
                *matrix[:3], matrix.largest, graph._loop_factor, labels, team
            )
        in_strengths = out_strengths
        if not matrix.symmetric:
            scaled = np.divide(matrix.data, matrix.largest, dtype=np.float64)
            in_strengths = np.bincount(matrix.indices, scaled, graph.n_nodes).astype(float)
        null = self._null_model(graph, out_strengths, in_strengths, matrix.largest)
        window = null.window_over(graph._grid, labels, team)
        if window is None:
            out_totals = in_totals = np.bincount(labels, null.out_weights)
            if null.in_weights is not null.out_weights:
                in_totals = np.bincount(labels, null.in_weights)
            expected = float((out_totals * in_totals).sum())
        else:
            expected = float(window.own_sums(team).sum())
        value = float(inside.sum() - null.scale * expected)
        return Sums(value, float(out_strengths.sum()), matrix.largest)

    def _network(self, graph: Graph, team: Team) -> tuple[Network, float]:
        """Return the graph as the optimisers take it, and its total weight in their units."""
        network, total = self._positive_network(graph, team)
        if graph._negative is None:
            return network, total
        against, more = self._for_negative_edges()._positive_network(_negative(graph), team)
        ratio = min(graph._negative.largest / graph._matrix.largest, _MOST_RATIO)
        against = in_unit(against, ratio)
        layers = None
        if against.scale:
            layers = one_layer_each(0, against.out_weights, against.in_weights, [-against.scale])
        rules = Rules(free_loads(network.n), against, layers)
        return network.ruled(rules), total + min(ratio * more, total)

    def _positive_network(self, graph: Graph, team: Team) -> tuple[Network, float]:
        matrix = self._weights(graph)
        weights: NDArray[np.float32]
        if matrix.uniform and not matrix.n_loops:
            weights, out_strengths = np.ones(1, np.float32), np.diff(matrix.indptr).astype(float)
        else:
            weights, out_strengths = matrix_cy.rescale(
                *matrix[:3], matrix.largest, graph._loop_factor, team
            )
        in_strengths, edges = out_strengths, matrix
        if not matrix.symmetric:
            weights = np.broadcast_to(weights, matrix.indices.shape)
            in_strengths = np.bincount(matrix.indices, weights, graph.n_nodes).astype(float)
            half = matrix._replace(data=weights / 2).to_scipy()
            edges = checked_matrix(half + transposed(half, team), team)
            weights = edges.data
        null = self._null_model(graph, out_strengths, in_strengths, matrix.largest)
        window = null.window_over(graph._grid, np.arange(graph.n_nodes, dtype=np.int32), team)
        network = Network(
            edges.indptr[:-1], edges.indptr[1:], edges.indices, weights, *null[:3], window
        )
        return network, float(out_strengths.sum())


def in_unit(network: Network, ratio: float) -> Network:
    """Return a network with H times `ratio`, and a weight for each entry."""
    weights = np.broadcast_to(network.weights, network.targets.shape) * np.float32(ratio)
    np.maximum(weights, np.finfo(np.float32).tiny, out=weights)
    nodes = network.out_weights, network.in_weights
    return Network(
        network.starts, network.stops, network.targets, weights, *nodes, network.scale * ratio, None
    )


def _negative(graph: Graph) -> Graph:
    assert graph._negative is not None
    return Graph._of(graph._negative, None, graph.directed, None, graph._is_row)


def _possible_ends(graph: Graph) -> tuple[Weights, Weights]:
    """Return 1 for each node that an arc could leave, and for each that one could reach."""
    if graph._is_row is None:
        return (ones := np.ones(graph.n_nodes)), ones
    return graph._is_row.astype(float), (~graph._is_row).astype(float)


def _configuration_model(
    out_strengths: Weights, in_strengths: Weights, resolution: float, window: float | None = None
) -> NullModel:
    total = float(out_strengths.sum()) or 1.0
    return NullModel(out_strengths, in_strengths, resolution / total, window)


@dataclass(frozen=True)
class Modularity(Objective):
    """Newman and Girvan's modularity; for a directed graph, Leicht and Newman's.

    ``Q = Σ (W[i, j] - resolution * out[i] * in[j] / m) / m`` over all i and j in one community,
    where m is the sum of W. It equals NetworkX's, and is 0 for a graph with no edges.

    For a bipartite `Graph` this is Barber's modularity. For a signed one it is that of Gómez,
    Jensen and Arenas: ``(m⁺ Q⁺ - m⁻ Q⁻) / (m⁺ + m⁻)``, of the positive and the negative edges.

    Parameters
    ----------
    resolution : float
        Higher gives smaller communities.

    Examples
    --------
    >>> import parcella as pc
    >>> two_edges = [[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, 0, 1], [0, 0, 1, 0]]
    >>> pc.Modularity().score(two_edges, [0, 0, 1, 1])
    0.5
    """

    resolution: float = 1.0
    _is_a_share = True

    def __post_init__(self) -> None:
        real_number("resolution", self.resolution, zero=True)

    def _null_model(
        self, graph: Graph, out_strengths: Weights, in_strengths: Weights, unit: float
    ) -> NullModel:
        return _configuration_model(out_strengths, in_strengths, float(self.resolution))

    def _for_negative_edges(self) -> Objective:
        return self


@dataclass(frozen=True)
class WindowedModularity(Objective):
    """Browet's modularity for pixel graphs, which lets regions grow as large as they are.

    It is `Modularity` with no weight expected between pixels more than `window` apart.

    Parameters
    ----------
    window : float
        The largest distance along any axis at which two pixels are expected to be linked, in
        the units of the graph's spacing. Smaller gives larger regions.
    resolution : float
        Higher gives smaller regions.
    """

    window: float
    resolution: float = 1.0
    _is_a_share = True

    def __post_init__(self) -> None:
        real_number("window", self.window, zero=True)
        real_number("resolution", self.resolution, zero=True)

    def _null_model(
        self, graph: Graph, out_strengths: Weights, in_strengths: Weights, unit: float
    ) -> NullModel:
        return _configuration_model(
            out_strengths, in_strengths, float(self.resolution), float(self.window)
        )


@dataclass(frozen=True)
class _Potts(Objective):
    """Every pair of nodes in a community costs `resolution`."""

    resolution: float

    def __post_init__(self) -> None:
        real_number("resolution", self.resolution, zero=True)

    def _null_model(
        self, graph: Graph, out_strengths: Weights, in_strengths: Weights, unit: float
    ) -> NullModel:
        return NullModel(*_possible_ends(graph), float(self.resolution) / unit)


@dataclass(frozen=True)
class CPM(_Potts):
    """The constant Potts model of Traag and others, which has no resolution limit.

    ``H = Σ (W[i, j] - resolution)`` over all i and j in one community, i = j included. In a
    bipartite graph only the pairs of a row and a column count. Weights may be signed.

    Parameters
    ----------
    resolution : float
        The density (weight per pair of nodes) that a community must exceed. It is in the units
        of the weights, so there is no default.
    """

    def _for_negative_edges(self) -> Objective:
        return CPM(0)


@dataclass(frozen=True)
class ErdosRenyi(Objective):
    """Reichardt and Bornholdt's objective, with every pair of nodes expected to be linked alike.

    ``H = Σ (W[i, j] - resolution * m / n²)`` over all i and j in one community, where m is the sum
    of W and n the number of nodes. It is `CPM` at a multiple of the graph's own density.

    Parameters
    ----------
    resolution : float
        Higher gives smaller communities.
    """

    resolution: float = 1.0

    def __post_init__(self) -> None:
        real_number("resolution", self.resolution, zero=True)

    def _null_model(
        self, graph: Graph, out_strengths: Weights, in_strengths: Weights, unit: float
    ) -> NullModel:
        tails, heads = _possible_ends(graph)
        density = float(out_strengths.sum()) / (float(tails.sum() * heads.sum()) or 1.0)
        return NullModel(tails, heads, float(self.resolution) * density)


@dataclass(frozen=True)
class RonhovdeNussinov(_Potts):
    """Ronhovde and Nussinov's objective, which charges only for the edges that are missing.

    ``H = Σ (W[i, j] if there is an edge, else -resolution)`` over all i and j in one community,
    i = j included.

    Parameters
    ----------
    resolution : float
        The cost of a missing edge, in the units of the weights.
    """

    def _weights(self, graph: Graph) -> Matrix:
        matrix, refund = graph._matrix, float(self.resolution)
        data = np.add(matrix.data, refund, dtype=np.float64)
        if matrix.n_loops and not graph.directed:
            # Such a loop is counted twice, and its pair is charged once.
            data[rows_of(matrix.indptr) == matrix.indices] -= refund / 2
        return matrix._replace(data=data, largest=matrix.largest + refund)
