"""A graph prepared for local queries, and the search around some of its nodes."""

import numbers
from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from .._base.checks import real_number
from .._base.team import Team
from .._base.types import Progress
from .._engine.objectives import Modularity
from .._graph.graph import Graph
from .._graph.name_order import in_name_order
from .pagerank_cy import Walker

Nodes = NDArray[np.int32]

_FIRST_TOLERANCE = 1e-3
_REFINEMENT = 4
_MAX_DAMPING, _MIN_TOLERANCE = 0.999, 1e-15  # so that the pushes end
# A minimum of conductance counts once the sweep has grown and risen so much without beating it.
_GROWTH, _RISE = 1.5, 1.1
_MAX_CONDUCTANCE = 2 / 3  # the first few nodes of a sweep often dip by chance, but seldom so far


class Walk(NamedTuple):
    """The settings of a query."""

    damping: float
    tolerance: float

    @classmethod
    def checked(cls, damping: Any, tolerance: Any) -> "Walk":
        walk = cls(real_number("damping", damping), real_number("tolerance", tolerance))
        if walk.damping > _MAX_DAMPING:
            raise ValueError(f"damping must be at most {_MAX_DAMPING}, not {damping}")
        if walk.tolerance < _MIN_TOLERANCE:
            raise ValueError(f"tolerance must be at least {_MIN_TOLERANCE}, not {tolerance}")
        return walk

    def tolerances(self) -> list[float]:
        """Return the tolerances to try, coarsest first."""
        steps = [_FIRST_TOLERANCE]
        while steps[-1] > self.tolerance:
            steps.append(steps[-1] / _REFINEMENT)
        return [*steps[:-1], self.tolerance]


class Ranking(NamedTuple):
    """The start nodes, then the others that a walk reached, by falling PageRank over degree."""

    nodes: Nodes
    scores: NDArray[np.float64]
    size: int  # so many of the first are the community

    @property
    def community(self) -> Nodes:
        return self.nodes[: self.size]


class Neighborhoods:
    """All that takes time in proportion to the graph, done once for each Graph."""

    def __init__(self, graph: Graph, team: Team) -> None:
        self.network, self.volume = Modularity()._network(graph, team)
        self.degrees = (self.network.out_weights + self.network.in_weights) / 2
        self.names = graph.names
        self._numbers = graph._names and {name: k for k, name in enumerate(graph._names)}
        self._idle: list[Walker] = []  # one for each Python thread that has asked at once

    @staticmethod
    def of(graph: Graph, team: Team) -> "Neighborhoods":
        if graph not in _PREPARED:
            ordered = in_name_order(graph, team)
            _PREPARED[graph] = Neighborhoods(graph if ordered is None else ordered.graph, team)
        return _PREPARED[graph]

    def find(self, start: Any) -> Nodes:
        """Return the distinct numbers, in rising order, of one name or a collection of names."""
        several = isinstance(start, Iterable) and not isinstance(start, str | bytes)
        if isinstance(start, np.ndarray):
            start, several = start.ravel().tolist(), True
        found = set()
        for name in start if several and self._number(start) is None else [start]:
            if (number := self._number(name)) is None:
                raise ValueError(f"start names the node {name!r}, which is not in the graph")
            found.add(number)
        if not found:
            raise ValueError("start must name at least one node")
        return np.array(sorted(found), np.int32)

    def named(self, nodes: Iterable[int]) -> set[Hashable]:
        return {self.names[node] for node in nodes}

    def explore(self, starts: Nodes, walk: Walk, team: Team, report: Progress) -> Ranking:
        """Look ever further, until two tolerances in a row agree on a clear community."""
        try:
            walker = self._idle.pop()
        except IndexError:
            walker = Walker(self.network)
        last, tolerances = None, walk.tolerances()
        for done, tolerance in enumerate(tolerances):
            report(done / len(tolerances))
            nodes, scores = self._ranked(walker, starts, walk.damping, tolerance, team)
            volumes = self.degrees[nodes].cumsum()
            size, clear = first_minimum(walker.cuts(nodes, team), volumes, self.volume, len(starts))
            community = np.sort(nodes[:size])
            if clear and last is not None and np.array_equal(community, last):
                break
            last = community if clear else None
        self._idle.append(walker)
        return Ranking(nodes, scores, size)

    def _ranked(
        self, walker: Walker, starts: Nodes, damping: float, tolerance: float, team: Team
    ) -> tuple[Nodes, NDArray[np.float64]]:
        nodes, ranks = walker.page_rank(starts, damping, tolerance, team)
        degrees, n = self.degrees[nodes], len(starts)
        scores = ranks / np.where(degrees > 0, degrees, 1)
        order = np.concatenate([np.arange(n), n + np.argsort(-scores[n:], kind="stable")])
        return nodes[order], scores[order]

    def _number(self, name: Any) -> int | None:
        if self._numbers:
            try:
                return self._numbers.get(name)
            except TypeError:  # unhashable, and so no name
                return None
        is_number = isinstance(name, numbers.Integral) and not isinstance(name, bool)
        return int(name) if is_number and 0 <= int(name) < len(self.names) else None


# Kept beside the graphs and not in them, so that a Graph still pickles. An entry ends with its key.
_PREPARED: WeakKeyDictionary[Graph, Neighborhoods] = WeakKeyDictionary()


def first_minimum(
    cuts: NDArray[np.float64], volumes: NDArray[np.float64], total: float, least: int
) -> tuple[int, bool]:
    """Return the size, from `least` up, at a sweep's first clear minimum, or else at its lowest.

    Also return whether the minimum is clear.
    """
    cuts, volumes = cuts[least - 1 :], volumes[least - 1 :]
    # Conductance alone falls as any set grows to half of the graph. So what chance would keep
    # inside a set counts against it.
    values = np.divide(cuts, volumes, out=np.zeros(len(cuts)), where=volumes > 0)
    values += volumes / (total or 1)
    # A separate part is a community, unless it is most of the graph. A cut may be mere rounding.
    noise = 1e-9 * volumes
    values[(cuts <= noise) & (2 * volumes <= total + noise)] = 0
    lowest = np.minimum.accumulate(values)
    is_record = np.concatenate([[True], lowest[1:] < lowest[:-1]])
    best = np.maximum.accumulate(np.arange(len(values)) * is_record)
    clear = (values >= _RISE * lowest) & (volumes >= _GROWTH * volumes[best])
    clear = clear & (lowest <= _MAX_CONDUCTANCE) | (lowest == 0)
    return least + int(best[clear.argmax() if clear.any() else -1]), bool(clear.any())
