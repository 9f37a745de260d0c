"""Meeting demands on the number and the sizes of communities, with any optimiser.

The kernels keep to the largest size, and keep fixed groups apart. Here the resolution is searched
for the count; `conform` then makes the rest hold too, and moves within the rules polish that.
"""

import math
from collections.abc import Callable

import numpy as np

from .._base.types import Labels, Progress
from .aggregate import aggregate
from .conform import Demands, conformed, rules_of, sizes_of
from .groups import Groups, connected
from .leiden_cy import refine
from .louvain import local_moves
from .multilevel import Search, flatten
from .network import Network
from .rules import Rules

Optimiser = Callable[[Network, Labels | None, Search, Progress], list[Labels]]

_MOST_RUNS = 12  # in the search for a resolution
_FINER = 1.3, 1.8, 2.5  # times the resolution
_MORE_STARTS, _MOST_POLISHES = 2, 3


def meet(
    demands: Demands,
    optimise: Optimiser,
    network: Network,
    initial: Labels | None,
    search: Search,
    report: Progress,
) -> list[Labels]:
    """Return levels that end in communities as demanded. The network must have rules."""
    steps = optimise(network, initial, search, lambda done: report(done / 2))
    if demands.n_communities is not None:
        network, steps = _at_count(demands, optimise, network, steps, search, report)
    sizes = sizes_of(network, flatten(steps))
    if sizes.min() >= demands.min_size and demands.n_communities in (None, len(sizes)):
        return steps

    def is_connected(labels: Labels) -> bool:
        return connected(network, groups := Groups(labels), search.team).n == groups.n

    found = [_mended(demands, network, steps, search)]
    if demands.n_communities is not None and search.score is not None:
        # A few large merges decide, and a slightly different start can make better ones.
        for _ in range(_MORE_STARTS):
            steps = optimise(network, None, search, lambda _: None)
            found.append(_mended(demands, network, steps, search))
        unbroken = list(filter(is_connected, found))
        if not unbroken and is_connected(np.zeros(network.n, np.int32)):
            # Smaller parts leave more ways to put connected ones together.
            for factor in _FINER:
                finer = network.ruled(network.rules, factor)
                steps = optimise(finer, None, search, lambda _: None)
                if is_connected(labels := _mended(demands, network, steps, search)):
                    return [labels]
        found = unbroken or found
        scores = np.array(list(map(search.score, found)))
        return [found[np.argmax(scores >= scores.max() - 1e-9 * abs(scores.max()))]]
    return found


def _mended(demands: Demands, network: Network, steps: list[Labels], search: Search) -> Labels:
    """Meet the demands, then regain what can be. Communities that come apart are mended anew."""
    rules, team, groups = rules_of(network), search.team, Groups(flatten(steps))
    floored = network.ruled(Rules(rules.loads, rules.repulsion, rules.layers, *demands[1:]))
    for _ in range(_MOST_POLISHES):
        labels = conformed(demands, network, groups, team)
        polished = _polished(floored, labels, search)
        groups = connected(network, polished, team)
        if groups.n <= connected(network, Groups(labels), team).n:
            return polished.labels
    return labels


def _at_count(
    demands: Demands,
    optimise: Optimiser,
    network: Network,
    steps: list[Labels],
    search: Search,
    report: Progress,
) -> tuple[Network, list[Labels]]:
    """Raise the resolution until there are enough communities, and as few more as can be.

    It is never lowered: that would fuse the core of a graph before its fringes.
    """
    assert demands.n_communities is not None
    whole = Groups(np.zeros(network.n, np.int32))
    parts = sizes_of(network, connected(network, whole, search.team).labels)
    unusable = parts[parts < demands.min_size].sum() / demands.min_size
    tried, power, low, high, scaled = [], 0.0, 0.0, math.inf, network
    for run in range(1, _MOST_RUNS + 1):
        # Fragments count as the communities that they could make up.
        worth = np.minimum(sizes_of(network, flatten(steps)) / demands.min_size, 1).sum()
        over = math.log(max(int(worth - unusable + 1e-6), 0.5) / demands.n_communities)
        tried.append(((over < 0, abs(over), power), scaled, steps))
        low, high = (low, power) if over >= 0 else (power, high)
        if over == 0 or high - low < 0.02 or run == _MOST_RUNS:
            break
        step = min(max(-1.5 * over, 0.4 * run), 4)
        power = power + step if high == math.inf else (low + high) / 2
        report(0.5 + 0.4 * run / _MOST_RUNS)
        scaled = network.ruled(network.rules, math.exp(power))
        steps = optimise(scaled, None, search, lambda _: None)
    return min(tried, key=lambda trial: trial[0])[1:]


def _polished(network: Network, labels: Labels, search: Search) -> Groups:
    """Move nodes, and then ever larger pieces, as Leiden does. No community starts or ends."""
    steps: list[Labels] = []
    while True:
        communities = local_moves(network, labels, search)
        pieces = Groups(refine(network, communities, search.salt, search.team))
        if pieces.n == network.n:
            return Groups(flatten([*steps, communities.labels]))
        labels = communities.labels.take(pieces.firsts)
        steps.append(pieces.labels)
        network = aggregate(network, pieces, search.team)
        search.next_level()
