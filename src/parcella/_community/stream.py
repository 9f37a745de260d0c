"""Communities from one pass over the edges."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import real_number, reporter, salt_from, thread_count
from .._base.team import Team
from .._base.types import Progress
from .._base.warn import warn
from .._engine.groups import Groups
from .._graph.batches import Batches
from .partition import Partition, largest_first
from .stream_cy import Stream

_LIMITS = (4, 16, 64, 256, 1024, 4096, 16384)
_POOR, _MANY = 0.1, 10_000  # a modularity, and a count of edges


class StreamPartition(Partition):
    """The best `Partition` of one pass over the edges. `stream_communities` makes it.

    Attributes
    ----------
    max_volume : float
        The limit that gave the highest `quality`.
    by_volume : dict
        The `Partition` at each limit that was tried.
    """

    def __init__(self, by_volume: dict[float, Partition]) -> None:
        self.by_volume = by_volume
        self.max_volume = max(by_volume, key=lambda limit: by_volume[limit].quality)
        best = by_volume[self.max_volume]
        super().__init__(best.labels, best.quality, best.converged, best.names)


def stream_communities(
    graph: Any,
    *,
    max_volume: float | Iterable[float] | None = None,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> StreamPartition:
    """Find communities in one pass over the edges, in memory that follows the nodes alone.

    This is the method of Hollocou, Maudet, Bonald and Lelarge. When an edge arrives, the end whose
    community has less volume joins the other's, unless either is over the limit. So the order of
    the edges matters, and the method assumes a random one. Directions are ignored.

    It suits sparse graphs of small, tight groups. On dense graphs with hubs it finds a small part
    of the modularity that `leiden` does, whatever the order, and warns if that is under 0.1.

    Parameters
    ----------
    graph : path, iterable of chunks, or anything else that `louvain` takes
        An edge-list file or chunks are read once, in their own order. A chunk is anything that
        `Graph.from_edges` takes; integer arrays are quickest. Any other graph is held in memory,
        and its edges are shuffled.
    max_volume : float or iterable of float, optional
        The sum of degrees above which a community stops changing. An edge counts as its weight
        over the mean weight so far. Several limits share the pass. By default they are the
        powers of 4 from 4 to 16,384.
    seed, threads, progress
        As in `louvain`. Each limit can use one thread.

    Returns
    -------
    StreamPartition
        The result at the best limit, and at all the others. `quality` is modularity, estimated
        from a sample if there are over 65,536 edges. A community need not be connected.

    Examples
    --------
    >>> import parcella as pc
    >>> chunks = [[(0, 1), (1, 2), (3, 4), (4, 5)], [(0, 2), (3, 5), (2, 3)]]
    >>> result = pc.stream_communities(chunks, max_volume=[1, 6, 100])
    >>> result.max_volume, result.communities()
    (6.0, [{0, 1, 2}, {3, 4, 5}])
    """
    limits, salt, report = _limits(max_volume), salt_from(seed), reporter(progress)
    stream, n_edges = Stream(np.array(limits), salt), 0
    with Team(thread_count(threads)) as team:
        source = Batches(graph, salt, team)
        with closing(iter(source)) as batches:
            for batch in batches:
                stream.feed(*batch, team)
                n_edges += len(batch.ends)
                report(n_edges / (n_edges + 1e7))  # a stream's length is not known
    result = StreamPartition(dict(zip(limits, _partitions(stream, limits, source), strict=True)))
    if result.quality < _POOR and n_edges >= _MANY and len(limits) > 1:
        warn(
            f"one pass found little structure (modularity {result.quality:.2f}). The method fails "
            "on dense graphs with hubs, in any order of edges; use leiden if this one fits"
        )
    report(1.0)
    return result


def _limits(max_volume: Any) -> list[float]:
    if max_volume is None:
        max_volume = _LIMITS
    elif isinstance(max_volume, np.ndarray):
        max_volume = max_volume.tolist()
    if isinstance(max_volume, str | bytes) or not isinstance(max_volume, Iterable):
        max_volume = [max_volume]
    if not (limits := sorted({real_number("max_volume", limit) for limit in max_volume})):
        raise ValueError("max_volume must hold at least one limit")
    return limits


def _partitions(stream: Stream, limits: list[float], source: Batches) -> Iterator[Partition]:
    names, order = source.nodes()
    strengths, (ends, weights) = stream.strengths(), stream.sample()
    if not np.isfinite(strengths).all():
        raise ValueError("edge weights must be finite, but their sum at a node is too large")
    strengths, weights = _fractions(strengths), _fractions(weights)
    for which in range(len(limits)):
        labels = stream.labels(which)
        inside = weights[labels[ends[:, 0]] == labels[ends[:, 1]]].sum()
        quality = float(inside - (np.bincount(labels, strengths) ** 2).sum())
        yield Partition(largest_first(Groups(labels[order]).labels), quality, True, names)


def _fractions(values: NDArray[np.float64]) -> NDArray[np.float64]:
    values = values / (values.max(initial=0) or 1.0)  # so that the sum cannot overflow
    return values / (values.sum() or 1.0)
