"""A user's demands on communities: how many, how large, and which nodes are fixed."""

from collections.abc import Hashable, Mapping
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .._base.checks import whole_number
from .._base.team import Team
from .._base.types import Labels, Progress
from .._base.warn import warn
from .._engine.aggregate import aggregate
from .._engine.conform import Demands
from .._engine.demands import Optimiser, meet
from .._engine.groups import Groups, connected
from .._engine.multilevel import Search, flatten
from .._engine.network import Network
from .._engine.rules import Rules, free_loads
from .._graph.frames import is_missing, is_series
from .._graph.graph import Graph, counted
from .._graph.labels import renumber


class Controls(NamedTuple):
    n_communities: int | None = None
    min_size: int | None = None
    max_size: int | None = None
    fixed: Mapping[Hashable, Hashable] = MappingProxyType({})

    @classmethod
    def checked(cls, n_communities: Any, min_size: Any, max_size: Any, fixed: Any) -> "Controls":
        given = {"n_communities": n_communities, "min_size": min_size, "max_size": max_size}
        count, least, most = (v if v is None else whole_number(k, v) for k, v in given.items())
        if least and most and least > most:
            raise ValueError(f"min_size={least} is larger than max_size={most}")
        fixed = fixed.dropna().to_dict() if is_series(fixed) else {} if fixed is None else fixed
        if not isinstance(fixed, Mapping):
            raise TypeError(
                f"fixed must map nodes to their communities, as {{'a': 0, 'b': 1}} does, "
                f"and not be a {type(fixed).__name__}"
            )
        for name, label in fixed.items():
            if not isinstance(label, Hashable) or is_missing(label):
                raise ValueError(f"fixed must give each node one label, but {name!r} has {label!r}")
        return cls(count, least, most, fixed)

    def plan(self, graph: Graph) -> "Plan | None":
        """Return None if nothing is demanded. Raise if the demands cannot be met."""
        if not any(self):
            return None
        groups: dict[Hashable, list[int]] = {}
        place = {name: k for k, name in enumerate(graph.names)} if self.fixed else {}
        for name, label in self.fixed.items():
            if name not in place:
                raise ValueError(f"fixed names the node {name!r}, which is not in the graph")
            groups.setdefault(label, []).append(place[name])
        n = graph.n_nodes
        demands = Demands(self.n_communities, self.min_size or 1, min(self.max_size or n, n))
        _check_possible(demands, n, {label: len(nodes) for label, nodes in groups.items()})
        return Plan(demands, groups)


def _check_possible(demands: Demands, n: int, fixed: dict[Hashable, int]) -> None:
    count, least, most = demands
    nodes = f"the graph has {counted(n, 'node')}"
    if least > n or (count or 1) > n:
        asked = f"min_size={least}" if least > n else f"n_communities={count}"
        raise ValueError(f"{asked} is impossible: {nodes}")
    for label, size in fixed.items():
        if size > most:
            raise ValueError(f"max_size={most} is impossible: {size} nodes are fixed in {label!r}")
    if count is not None and count < len(fixed):
        raise ValueError(f"n_communities={count} is impossible: fixed has {len(fixed)} labels")
    if count is not None and count * most < n:
        raise ValueError(
            f"n_communities={count} with max_size={most} holds only {count * most:,}, and {nodes}"
        )
    fewest = count or max(-(-n // most), len(fixed))
    needed = sum(max(size, least) for size in fixed.values()) + (fewest - len(fixed)) * least
    if needed > n:
        cause = "fixed" if fewest == len(fixed) else f"max_size={most}"
        cause = cause if count is None else f"n_communities={count}"
        raise ValueError(
            f"{cause} asks for {fewest} communities, which need {needed:,} nodes with "
            f"min_size={least}{' and the fixed nodes' * bool(fixed)}, but {nodes}"
        )


class Plan(NamedTuple):
    demands: Demands
    fixed: dict[Hashable, list[int]]  # the nodes of each label

    def carry_out(
        self,
        optimise: Optimiser,
        network: Network,
        initial: Labels | None,
        search: Search,
        report: Progress,
    ) -> list[Labels]:
        """Return the levels. On the first, each fixed group becomes one node, its anchor."""
        loads, firsts = free_loads(network.n), np.arange(network.n, dtype=np.int32)
        for nodes in self.fixed.values():
            firsts[nodes], loads[min(nodes), 1] = min(nodes), 1
        terms = (network.rules.repulsion, network.rules.layers) if network.rules else (None, None)
        network = network.ruled(Rules(loads, *terms, max_size=self.demands.max_size))
        steps, score = [], search.score
        if self.fixed:
            groups = Groups(firsts)
            network, steps = aggregate(network, groups, search.team), [groups.labels]
            initial = (
                None if initial is None else renumber(initial[groups.firsts])[0].astype(np.int32)
            )
            search.score = score and (lambda labels: score(labels[groups.labels]))
        if initial is not None and network.rules is not None:
            initial = network.rules.dissolved(initial)
        found = meet(self.demands, optimise, network, initial, search, report)
        warn_if_apart(network, flatten(found), search.team)
        return steps + found

    def is_met_by(self, labels: Labels) -> bool:
        sizes, (count, least, most) = np.bincount(labels), self.demands
        homes = [set(labels[nodes].tolist()) for nodes in self.fixed.values()]
        are_fixed = sum(map(len, homes)) == len(set().union(*homes)) == len(homes)
        return (
            are_fixed
            and count in (None, len(sizes))
            and least <= sizes.min() <= sizes.max() <= most
        )

    def numbered(self, labels: Labels) -> Labels:
        """Give fixed communities their own labels, where those are among the numbers in use."""
        numbers = np.full(labels.max() + 1, -1, np.int32)
        wanted = {str(number): number for number in range(len(numbers) * bool(self.fixed))}
        for label, nodes in self.fixed.items():
            # pandas makes floats of integers beside a gap, and scanpy's clusters are text.
            if (number := wanted.get(str(label).removesuffix(".0"))) is not None:
                numbers[labels[nodes[0]]] = number
                del wanted[str(number)]
        numbers[numbers < 0] = np.setdiff1d(np.arange(len(numbers)), numbers)
        return numbers[labels]


def warn_if_apart(network: Network, labels: Labels, team: Team) -> None:
    communities = Groups(labels)
    pieces = connected(network, communities, team)
    if count := int(np.sum(np.bincount(communities.labels[pieces.firsts]) > 1)):
        warn(
            f"{counted(count, 'community is', 'communities are')} not connected: no other "
            "way was found to get the requested number or sizes"
        )
