"""Merging communities until their count and sizes are as demanded."""

from typing import NamedTuple

import numpy as np

from .._base.team import Team
from .._base.types import Labels
from .aggregate import aggregate
from .balance import balanced
from .gain import Communities
from .groups import Groups
from .multilevel import flatten
from .network import Network
from .rules import Rules

_STRAY_SHARE = 0.05  # of the mean size of the communities that are asked for
_SLIGHT = 50  # One that is so many times smaller hardly changes what the other is worth.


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


def conformed(demands: Demands, network: Network, groups: Groups, team: Team) -> Labels:
    """Return labels that meet the demands, made from these at a small loss."""
    labels = _merged(demands, network, groups, team)
    count = demands.n_communities or int(labels.max()) + 1
    sizes = sizes_of(network, labels, count)
    if sizes.min() < demands.min_size or sizes.max() > demands.max_size:
        labels = balanced(network, labels, count, demands.min_size, demands.max_size, team)
    return Groups(labels).labels


def _merged(demands: Demands, network: Network, groups: Groups, team: Team) -> Labels:
    """Merge the pairs that lose least: small communities first, then down to the count."""
    loads, steps = rules_of(network).loads, [groups.labels]
    n_nodes, needs = int(loads[:, 0].sum()), np.maximum(loads[loads[:, 1] > 0, 0], demands.min_size)
    fewest = demands.n_communities or max(-(-n_nodes // demands.max_size), len(needs))
    most = demands.n_communities or len(needs) + (n_nodes - needs.sum()) // demands.min_size
    least_part, may_pool = demands.min_size, False
    if demands.n_communities is not None:  # A few lone nodes must not use up the count.
        least_part = max(least_part, 2, int(_STRAY_SHARE * n_nodes / fewest))
    while groups.n > fewest:
        network = aggregate(network, groups, team)
        alone, (sizes, anchors) = Communities(network, team), rules_of(network).loads.T
        with_room, anywhere = alone.offers(team), alone.offers(team, np.ones(network.n, np.uint8))
        is_apart, spare = anywhere[0] < 0, network.n - fewest
        is_stray = is_apart & (sizes < least_part) & (anchors == 0)
        may_pool |= bool(is_stray.any() or is_apart.sum() + (~is_apart).any() > fewest)
        if not (is_due := is_stray | (sizes < demands.min_size)).any():
            if network.n <= most:
                break
            is_due, spare = ~is_apart | may_pool, max(spare // 8, 1)
            if may_pool:
                with_room = _with_unlinked_offers(network, *with_room, is_apart)
        groups = _joined(network, is_due, *with_room, spare, demands)
        if groups.n == network.n:  # There is no room, so nodes will have to move on.
            groups = _joined(network, is_due, *anywhere, spare, demands._replace(max_size=n_nodes))
        if groups.n == network.n:
            if network.n <= most and anchors[is_due].all():
                break  # They will take nodes from others.
            groups = _pooled(network, is_due & (anchors == 0), spare, least_part, demands)
        steps.append(groups.labels)
    return flatten(steps)


def _with_unlinked_offers(
    network: Network, targets: Labels, gains: np.ndarray, is_apart: np.ndarray
) -> tuple[Labels, np.ndarray]:
    """Offer each community that has no neighbour the next in order of weight."""
    outs, ins = network.out_weights, network.in_weights
    order, nearest = np.argsort(outs + ins, kind="stable"), np.empty(network.n, np.int32)
    nearest[order] = np.append(order[1:], order[-2])
    losses = network.scale * (outs * ins[nearest] + ins * outs[nearest]) / 2
    return np.where(is_apart, nearest, targets), np.where(is_apart, -losses, gains)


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
    for pair in np.column_stack([order, targets[order]]).tolist():
        node, target = sorted(pair, key=sizes.__getitem__)  # so that a hub can take in many
        is_spoiled = has_grown[node] or labels[node] != node or labels[target] != target
        if is_spoiled or anchors[node] + anchors[target] > 1:
            continue
        has_room = sizes[node] + sizes[target] <= demands.max_size
        is_slight = sizes[node] < demands.min_size or _SLIGHT * sizes[node] < sizes[target]
        if has_room and (is_slight or not has_grown[target]):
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
