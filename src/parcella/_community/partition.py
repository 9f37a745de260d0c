"""The result of community detection."""

from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np

from .._base.types import Labels
from .._engine.multilevel import flatten
from .._graph.graph import counted
from .._graph.labels import members
from .._graph.name_order import InNameOrder


def largest_first(labels: Labels) -> Labels:
    """Renumber labels that have no gaps by falling size, keeping the order of equal sizes."""
    order = np.argsort(-np.bincount(labels), kind="stable")
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order), dtype=np.int32)
    return rank.take(labels)


class Partition:
    """Communities of a graph's nodes. Functions such as `louvain` make it; do not call the class.

    Attributes
    ----------
    labels : ndarray of int32
        Each node's community, from 0, largest first.
    quality : float
        The objective's score of `labels`.
    converged : bool
        False if a limit on the number of sweeps stopped the search early.
    names : sequence
        The graph's node names, in the order of `labels`.
    """

    _is_result = True  # its constructor is not public

    def __init__(
        self,
        labels: Labels,
        quality: float,
        converged: bool,
        names: Sequence[Hashable],
        steps: Sequence[Labels] = (),
    ) -> None:
        self.labels = labels
        self.quality = quality
        self.converged = converged
        self.names = names
        self._steps = steps

    @cached_property
    def levels(self) -> list[Labels]:
        """The labels after each level, finest first. They nest, and the last is `labels`."""
        finer = range(1, len(self._steps))
        return [*(largest_first(flatten(self._steps[:depth])) for depth in finer), self.labels]

    @property
    def n_communities(self) -> int:
        """The number of communities."""
        return int(np.count_nonzero(np.bincount(self.labels)))

    def communities(self) -> list[set[Hashable]]:
        """Return each community as a set of node names, largest first."""
        return members(self.labels, self.names)

    def _put_back(self, ordered: InNameOrder, names: Sequence[Hashable]) -> None:
        """Turn a result for the graph in the order of its names into one for the given graph."""
        self.labels, self.names = self.labels[ordered.places], names
        self._steps = [*(step[ordered.places] for step in self._steps[:1]), *self._steps[1:]]

    def __repr__(self) -> str:
        nodes = counted(len(self.labels), "node")
        groups = counted(self.n_communities, "community", "communities")
        return f"<{type(self).__name__}: {nodes} in {groups}, quality {self.quality:.6g}>"
