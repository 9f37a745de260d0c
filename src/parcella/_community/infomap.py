"""Modules that shorten the map equation's code, found by Leiden's steps."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._base.checks import reporter, salt_from, thread_count
from .._base.team import Team
from .._base.types import Labels, Progress
from .._engine.groups import Groups, connected
from .._engine.leiden import iterate
from .._engine.multilevel import Search, flatten
from .._engine.network import Network
from .._engine.rules import Rules, free_loads
from .._graph.convert import as_graph
from .._graph.sources import checked_flag
from .any_order import in_any_order
from .map_equation import Floats, Flows, MapEquation, codebooks, summed_by
from .partition import Partition, largest_first

_TOLERANCE = 1e-4  # of the whole flow
_N_ITERATIONS = 3


@in_any_order
def infomap(
    graph: Any,
    *,
    multilevel: bool = False,
    teleportation: float = 0.15,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find the modules that a random walk stays in, by minimising the `MapEquation`.

    It follows the flow along arcs, and finds smaller communities in a large graph than modularity
    does. Where no modules shorten the code, each connected part is one.

    Parameters
    ----------
    multilevel : bool
        Whether modules may hold modules. `labels` are then the coarsest, and `levels` has all.
    teleportation : float
        As in `MapEquation`.
    graph, seed, threads, progress
        As in `louvain`.

    Returns
    -------
    Partition
        Its `quality` is the code length in bits, so lower is better.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.infomap(nx.ring_of_cliques(30, 5)).n_communities
    30
    """
    multilevel, objective = checked_flag("multilevel", multilevel), MapEquation(teleportation)
    salt, report = salt_from(seed), reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        flows, search = Flows.of(graph, objective.teleportation), Search(team, salt)
        root = np.zeros(graph.n_nodes, np.int32)
        nodes = _Units.of(flows, root)
        modules = nodes.grouped(search)
        report(0.4 if multilevel else 0.9)
        parts = connected(nodes.network(), Groups(root), team).labels
        trees = [[parts], [modules]]
        if multilevel:
            trees.append(_nested(flows, nodes, modules, search) or [parts])
    # Rounding must not choose the more complex of two equal codes.
    lengths = np.array([flows.code_length(tree) for tree in trees])
    best = int(np.argmax(lengths <= lengths.min() + 1e-10))
    levels = trees[best][::-1]
    steps = [
        levels[0],
        *(up[Groups(fine).firsts] for fine, up in itertools.pairwise(levels)),
    ]
    report(1.0)
    labels = largest_first(levels[-1])
    return Partition(labels, float(lengths[best]), search.converged, graph.names, steps)


class _Units(NamedTuple):
    """Nodes or modules, to be grouped within their parents."""

    within: Flows  # between units of one parent
    leaving: Floats  # all the flow out of each unit, as the next is that into it
    entering: Floats
    parents: Labels
    exits: Floats  # of the parents

    @classmethod
    def of(cls, flows: Flows, parents: Labels, is_open: Any = True) -> "_Units":
        """Return the nodes. Only those whose parent `is_open` keep their arcs."""
        totals = (summed_by(ends, flows.rates, len(parents)) for ends in flows[:2])
        homes = parents[flows.tails]
        kept = (homes == parents[flows.heads]) & np.broadcast_to(is_open, parents.max() + 1)[homes]
        within = Flows(flows.tails[kept], flows.heads[kept], flows.rates[kept])
        return cls(within, next(totals), next(totals), parents, flows.across(parents)[0])

    def network(self) -> Network:
        n, unit = len(self.parents), self.within.rates.max(initial=0) or 1.0
        halves = (self.within.rates / (2 * unit)).clip(1e-30).astype(np.float32)
        arcs = sparse.csr_array((halves, self.within[:2]), (n, n))
        edges = arcs + arcs.T
        # Rounded as the weights are, so that their unit cannot break a tie.
        outs, ins, exits = (
            (rates / unit).astype(np.float32).astype(float)
            for rates in (self.leaving, self.entering, self.exits)
        )
        ins = outs if np.array_equal(ins, outs) else ins
        starts, rules = (
            edges.indptr.astype(np.int64),
            Rules(free_loads(n), parents=(self.parents, exits)),
        )
        rows = starts[:-1], starts[1:], edges.indices.astype(np.int32), edges.data
        return Network(*rows, outs, ins, 0, None, rules)

    def grouped(self, search: Search) -> Labels:
        network = self.network()
        search.tolerance = _TOLERANCE * float(network.weights.sum(dtype=float))
        steps = iterate(_N_ITERATIONS, network, None, search, lambda _: None)
        return Groups(flatten(steps)).labels

    def merged(self, labels: Labels) -> "_Units":
        tails, heads, count = labels[self.within.tails], labels[self.within.heads], labels.max() + 1
        rates, is_apart = self.within.rates, tails != heads
        inside = summed_by(tails, rates * ~is_apart, count)
        leaving, entering = ((summed_by(labels, totals) - inside).clip(0) for totals in self[1:3])
        within = Flows(tails[is_apart], heads[is_apart], rates[is_apart])
        return _Units(within, leaving, entering, self.parents[Groups(labels).firsts], self.exits)

    def pays(self, labels: Labels) -> np.ndarray:
        """Return for each parent whether these modules shorten its code."""
        modules = self.merged(labels)
        inner = codebooks(labels, self.entering, modules.leaving)
        split = summed_by(modules.parents, inner, len(self.exits))
        split += codebooks(modules.parents, modules.entering, self.exits)
        flat = codebooks(self.parents, self.entering, self.exits)
        return (split < flat - 1e-12) & (np.bincount(modules.parents, minlength=len(flat)) > 1)


def _nested(flows: Flows, nodes: _Units, modules: Labels, search: Search) -> list[Labels]:
    """Return levels, coarsest first. Each is the top of a stack of modules built in its parents."""
    levels: list[Labels] = []
    while (is_split := nodes.pays(modules)).any():
        parents, units, groups, tops = nodes.parents, nodes, modules, modules
        is_rising = is_split
        while True:
            units = units.merged(groups)
            groups = units.grouped(search)
            if not (is_rising := is_rising & units.pays(groups)).any():
                break
            alone = np.arange(len(groups), dtype=np.int32)
            firsts = Groups(groups).firsts[groups]
            groups = Groups(np.where(is_rising[units.parents], firsts, alone)).labels
            tops = groups[tops]
        split, whole = (Groups(labels).firsts[labels] for labels in (tops, parents))
        levels.append(Groups(np.where(is_split[parents], split, whole)).labels)
        nodes = _Units.of(flows, levels[-1], is_split[parents[Groups(levels[-1]).firsts]])
        modules = nodes.grouped(search)
    return levels
