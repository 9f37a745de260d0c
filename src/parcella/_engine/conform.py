"""Merging communities and passing on nodes, until their count and sizes are as demanded."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from .._base.team import Team
from .._base.types import Labels
from .aggregate import aggregate
from .gain import Communities
from .groups import Groups
from .multilevel import flatten
from .network import Network
from .rules import Rules

_MOST_NEARBY_ROUNDS = 50  # of passing nodes to neighbours, before any community will do


class Demands(NamedTuple):
    """They must be possible. Sizes count the nodes of the first level."""

    n_communities: int | None
    min_size: int
    max_size: int


def rules_of(network: Network) -> Rules:
    assert network.rules is not None
    return network.rules


def sizes_of(network: Network, labels: Labels, count: int = 0) -> np.ndarray:
    return np.bincount(labels, rules_of(network).loads[:, 0], count).astype(np.int64)


def conformed(
    demands: Demands, least_part: int, network: Network, groups: Groups, team: Team
) -> Labels:
    """Return labels that meet the demands, made from these at a small loss.

    Separate parts of the graph that are smaller than `least_part` are pooled first.
    """
    labels = _merged(demands, least_part, network, groups, team)
    count = demands.n_communities or int(labels.max()) + 1
    sizes = sizes_of(network, labels, count)
    if sizes.min() < demands.min_size or sizes.max() > demands.max_size:
        labels = _balanced(demands, network, labels, count, team)
    return Groups(labels).labels


def _merged(
    demands: Demands, least_part: int, network: Network, groups: Groups, team: Team
) -> Labels:
    """Merge the pairs that lose least: small communities first, then down to the count."""
    loads, steps = rules_of(network).loads, [groups.labels]
    n_nodes, needs = int(loads[:, 0].sum()), np.maximum(loads[loads[:, 1] > 0, 0], demands.min_size)
    fewest = demands.n_communities or max(-(-n_nodes // demands.max_size), len(needs))
    most = demands.n_communities or len(needs) + (n_nodes - needs.sum()) // demands.min_size
    while groups.n > fewest:
        network = aggregate(network, groups, team)
        alone, (sizes, anchors) = Communities(network, team), rules_of(network).loads.T
        anywhere = alone.offers(team, np.ones(network.n, np.uint8))
        is_apart, spare = anywhere[0] < 0, network.n - fewest
        is_due = (sizes < demands.min_size) | is_apart & (sizes < least_part) & (anchors == 0)
        if not is_due.any():
            if network.n <= most:
                break
            # Separate parts are pooled only if no other merges could reach the count.
            is_due = is_apart if is_apart.sum() + (~is_apart).any() > fewest else ~is_apart
            spare = max(spare // 8, 1)
        groups = _joined(network, is_due, *alone.offers(team), spare, demands)
        if groups.n == network.n:  # There is no room, so nodes will have to move on.
            groups = _joined(network, is_due, *anywhere, spare, demands._replace(max_size=n_nodes))
        if groups.n == network.n:
            if network.n <= most and anchors[is_due].all():
                break  # They will take nodes from others.
            groups = _pooled(network, is_due & (anchors == 0), spare, least_part, demands)
        steps.append(groups.labels)
    return flatten(steps)


def _joined(
    network: Network,
    is_due: np.ndarray,
    targets: Labels,
    gains: np.ndarray,
    most: int,
    demands: Demands,
) -> Groups:
    """Take up to `most` of these offers, the best first, but none that another has spoiled."""
    order = np.flatnonzero(is_due & (targets >= 0))
    order = order[np.argsort(-gains[order], kind="stable")]
    labels, has_grown = list(range(network.n)), [False] * network.n
    sizes, anchors = rules_of(network).loads.T.tolist()
    for node, target in zip(order.tolist(), targets[order].tolist(), strict=True):
        if has_grown[node] or labels[target] != target or anchors[node] + anchors[target] > 1:
            continue
        has_room = sizes[node] + sizes[target] <= demands.max_size
        if has_room and (sizes[node] < demands.min_size or not has_grown[target]):
            labels[node], has_grown[target] = target, True
            sizes[target] += sizes[node]
            anchors[target] += anchors[node]
            if (most := most - 1) == 0:
                break
    return Groups(np.array(labels, np.int32))


def _pooled(
    network: Network, is_due: np.ndarray, most: int, least_part: int, demands: Demands
) -> Groups:
    """Merge the smallest communities, which have no link to go by: strays all at once."""
    sizes, anchors = rules_of(network).loads.T
    labels, order = np.arange(network.n, dtype=np.int32), np.argsort(sizes, kind="stable")
    due = order[is_due[order]] if is_due.any() else order[anchors[order] == 0]
    strays = due[sizes[due] < least_part][: most + 1]
    pools = (np.cumsum(sizes[strays]) - 1) // demands.max_size
    labels[strays] = strays[np.searchsorted(pools, pools)]
    if (labels[strays] == strays).all():
        if count := min(len(due) // 4, most):
            labels[due[:count]] = due[count : 2 * count]
        else:
            labels[due[0]] = order[order != due[0]][0]
    return Groups(labels)


def _balanced(demands: Demands, network: Network, labels: Labels, count: int, team: Team) -> Labels:
    """Move single nodes, at the least loss, until all `count` communities are of a good size."""
    labels, is_free = labels.copy(), rules_of(network).loads[:, 1] == 0
    for bound, sign in (demands.max_size, 1), (demands.min_size, -1):
        for number in itertools.count():
            over = sizes_of(network, labels, count) - bound
            if not (sign * over > 0).any():
                break
            is_open = np.append(over < 0, np.zeros(network.n, bool)).view(np.uint8)
            communities, may_move = Communities(network, team, labels), is_free & (over[labels] > 0)
            targets, gains = communities.offers(team, is_open)
            is_hurried = number >= _MOST_NEARBY_ROUNDS
            if not is_hurried and (is_near := may_move & (targets >= 0)).any():
                _pass_on(labels, is_near, gains, over, targets.tolist().__getitem__)
                continue
            # With no neighbour to go to, those that are held least start afresh elsewhere. One
            # is enough to start a community, as others can then follow it.
            vacant = np.argsort(over, kind="stable")[: np.count_nonzero(over < 0)]
            room = -over[vacant] if is_hurried or sign > 0 else np.ones_like(vacant)
            places = itertools.chain.from_iterable(map(itertools.repeat, vacant.tolist(), room))
            gains = communities.offers(team, np.ones_like(is_open))[1]
            _pass_on(labels, may_move, gains, over, partial(_next_place, places))
    return labels


def _next_place(places: Iterator[int], _node: int) -> int:
    return next(places, -1)


def _pass_on(
    labels: Labels,
    may_move: np.ndarray,
    gains: np.ndarray,
    over: np.ndarray,
    target_of: Callable[[int], int],
) -> None:
    """Move nodes from communities that are `over` a bound to those under it, the keenest first."""
    movers, left = np.flatnonzero(may_move), over.tolist()
    movers = movers[np.argsort(-gains[movers], kind="stable")]
    for node, own in zip(movers.tolist(), labels[movers].tolist(), strict=True):
        if left[own] > 0:
            if (target := target_of(node)) < 0:
                return
            if left[target] < 0:
                labels[node] = target
                left[own] -= 1
                left[target] += 1
