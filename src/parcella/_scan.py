"""Communities over a range of resolutions, and how stable each result is."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._base.checks import real_number, reporter, salt_from, thread_count
from ._base.team import Team
from ._base.types import Labels, Progress
from ._community.methods import TOLERANCE, additive_objective
from ._community.partition import Partition, largest_first
from ._engine.groups import Groups, connected
from ._engine.leiden import climb_refined
from ._engine.louvain import louvain_level
from ._engine.multilevel import Search, climb, flatten
from ._engine.objectives import Objective
from ._graph.convert import as_any_graph
from ._graph.graph import Graph, counted
from ._graph.name_order import in_name_order
from ._graph.sources import Reading
from .metrics._agreement import adjusted_rand_index

_FACTORS = 2 ** np.linspace(-4, 4, 25)
_AS_STABLE = 0.02


class Scan:
    """Partitions at rising resolutions. `scan` makes it, and `plot.stability` draws it.

    It is also a sequence of the partitions.

    Attributes
    ----------
    resolutions : ndarray
    partitions : list of Partition
    n_communities : ndarray of int
    stability : ndarray
        From 0 to 1: the adjusted Rand index of each partition with one from another seed, or the
        mean with those at the next resolutions, if that is less.
    resolution : float
        The middle of the widest range of the most stable results. Results that split nothing, or
        that leave most nodes alone, count only if there are no others.
    best : Partition
        The result there.
    """

    _is_result = True  # its constructor is not public

    def __init__(
        self,
        resolutions: NDArray[np.float64],
        partitions: list[Partition],
        stability: NDArray[np.float64],
        best: int,
    ) -> None:
        self.resolutions, self.partitions, self.stability = resolutions, partitions, stability
        self.n_communities = np.array([part.n_communities for part in partitions])
        self.resolution, self.best = float(resolutions[best]), partitions[best]

    def __len__(self) -> int:
        return len(self.partitions)

    def __getitem__(self, index: int) -> Partition:
        return self.partitions[index]

    def __iter__(self) -> Iterator[Partition]:
        return iter(self.partitions)

    def __repr__(self) -> str:
        groups = counted(self.best.n_communities, "community", "communities")
        return f"<Scan: {counted(len(self), 'resolution')}; {groups} at {self.resolution:.3g}>"


def scan(
    graph: Any,
    objective: Objective | None = None,
    *,
    resolutions: Iterable[float] | None = None,
    weight: Any = "weight",
    signed: bool = False,
    bipartite: bool = False,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Scan:
    """Find communities at many resolutions, and say which results are stable.

    A real level of structure holds over a range of resolutions, whatever the seed. Each search
    starts from the result at the next higher resolution, which costs less than separate runs.

    Parameters
    ----------
    resolutions : iterable of float, optional
        By default 25, from a sixteenth of the objective's own to 16 times it.
    graph, objective, weight, signed, bipartite, seed, threads, progress
        As in `louvain`.

    Returns
    -------
    Scan

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.scan(nx.ring_of_cliques(30, 5)).best.n_communities
    30
    """
    base: Any = additive_objective(objective, None)
    values = _checked(_FACTORS * base.resolution if resolutions is None else resolutions)
    objectives = [dataclasses.replace(base, resolution=value) for value in values.tolist()]
    salt, report = salt_from(seed), reporter(progress)
    with Team(thread_count(threads)) as team:
        given = as_any_graph(graph, team, Reading.checked(weight, signed, bipartite))
        ordered = in_name_order(given, team)
        graph, search = given if ordered is None else ordered.graph, Search(team, salt)
        found = []
        for result in _descend(graph, objectives[::-1], search):
            found.append(result)
            report(len(found) / (len(values) + 1))
        whole = Groups(np.zeros(graph.n_nodes, np.int32))
        parts = connected(base._network(graph, team)[0], whole, team).labels
    partitions = [part for part, _ in reversed(found)]
    stability = np.array([agreement for _, agreement in reversed(found)])
    if steps := [
        adjusted_rand_index(a.labels, b.labels) for a, b in itertools.pairwise(partitions)
    ]:
        stability = np.minimum(stability, np.add([steps[0], *steps], [*steps, steps[-1]]) / 2)
    stability = np.clip(stability, 0, 1)
    best = _best(stability, np.array([_is_telling(part.labels, parts) for part in partitions]))
    if ordered is not None:
        for part in partitions:
            part._put_back(ordered, given.names)
    report(1.0)
    return Scan(values, partitions, stability, best)


def _checked(resolutions: Any) -> NDArray[np.float64]:
    if isinstance(resolutions, str | bytes) or not isinstance(resolutions, Iterable):
        raise TypeError(f"resolutions must be a list of numbers, not {resolutions!r}")
    values = np.unique([real_number("each of resolutions", v, zero=True) for v in resolutions])
    if not len(values):
        raise ValueError("resolutions must hold at least one")
    return values


def _descend(
    graph: Graph, objectives: list[Objective], search: Search
) -> Iterator[tuple[Partition, float]]:
    """Yield each result, and its agreement with that of a second, quicker chain of searches."""
    labels: Labels | None = None
    other: Labels | None = None
    for objective in objectives:
        network, total = objective._network(graph, search.team)
        search.tolerance, search.converged = TOLERANCE * total, True
        for _ in range(2 if labels is None else 1):
            labels = flatten(climb_refined(network, labels, search))
        assert labels is not None
        quality, converged = objective._score(graph, labels, search.team), search.converged
        other = flatten(climb(louvain_level, network, other, search, lambda _: None))
        part = Partition(largest_first(labels), quality, converged, graph.names)
        yield part, adjusted_rand_index(labels, other)


def _is_telling(labels: Labels, parts: Labels) -> bool:
    """Whether communities divide the graph's connected parts, and not mostly into single nodes."""
    sizes, part_sizes = np.bincount(labels), np.bincount(parts)
    is_whole = part_sizes.max() > len(labels) / 2 and sizes.max() > 0.9 * part_sizes.max()
    return bool(not is_whole and np.mean(sizes[labels] == 1) < 0.5)


def _best(stability: NDArray[np.float64], is_telling: NDArray[np.bool_]) -> int:
    worth = stability + 2 * is_telling
    edges = np.flatnonzero(np.diff(worth >= worth.max() - _AS_STABLE, prepend=False, append=False))
    start, stop = max(edges.reshape(-1, 2).tolist(), key=lambda run: run[1] - run[0])
    return int((start + stop - 1) // 2)
