"""Passing single nodes from community to community, until all are of a good size."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from .._base.team import Team
from .._base.types import Labels
from .gain import Communities
from .network import Network

# Entries to visit in rounds of passing nodes to neighbours, before any community will do.
_PATIENCE, _FEWEST_ROUNDS, _MOST_ROUNDS = 5e7, 30, 300


def balanced(
    network: Network, labels: Labels, count: int, min_size: int, max_size: int, team: Team
) -> Labels:
    """Return labels of `count` communities within the bounds. Fixed nodes stay."""
    assert network.rules is not None
    labels, (sizes, anchors) = labels.copy(), network.rules.loads.T
    lengths = network.stops - network.starts
    tails = np.repeat(np.arange(network.n), lengths)
    heads = network.targets[
        np.arange(len(tails)) + (network.starts - lengths.cumsum() + lengths)[tails]
    ]
    n_rounds = np.clip(_PATIENCE / (len(tails) + 1), _FEWEST_ROUNDS, _MOST_ROUNDS)
    for bound, sign in (max_size, 1), (min_size, -1):
        for number in itertools.count():
            held = np.bincount(labels, sizes, count).astype(np.int64)
            if not (is_due := sign * (over := held - bound) > 0).any():
                break
            communities = Communities(network, team, labels)
            if number < n_rounds:
                ends = labels[tails], labels[heads]
                if _pass_along(communities, labels, ends, over, held, sign, anchors == 0, team):
                    continue
            # With no way through neighbours, those that are held least start afresh elsewhere.
            # One is enough to start a community, as others can then follow it.
            vacant = np.argsort(over, kind="stable")[: np.count_nonzero(over < 0)]
            room = (
                np.ones_like(vacant)
                if number < n_rounds and is_due[vacant].any()
                else -over[vacant]
            )
            places = itertools.chain.from_iterable(map(itertools.repeat, vacant.tolist(), room))
            gains = communities.offers(team, np.ones(network.n, np.uint8))[1]
            _move(labels, anchors == 0, gains, partial(_next_place, places), over, -over)
    return labels


def _pass_along(
    communities: Communities,
    labels: Labels,
    ends: tuple[Labels, Labels],
    over: np.ndarray,
    held: np.ndarray,
    sign: int,
    is_free: np.ndarray,
    team: Team,
) -> bool:
    """Move a surplus one community nearer to room, or fill a lack from nearer to plenty.

    Return whether any node moved.
    """
    count, is_between = len(over), ends[0] != ends[1]
    pairs = ends[0][is_between], ends[1][is_between]
    touching = sparse.csr_matrix((np.ones(len(pairs[0])), pairs), (count, count))
    hops = dijkstra(
        touching, indices=np.flatnonzero(sign * over < 0), unweighted=True, min_only=True
    )
    # Neighbours are at most one hop apart, so the remainder by 3 tells which of two is nearer.
    turns = np.where(np.isfinite(hops), np.nan_to_num(hops, posinf=0) % 3, -9)
    give, take = (
        (over, np.where(hops > 0, held, -over))
        if sign > 0
        else (np.where(hops > 0, held - 1, over), -over)
    )
    targets, gains = np.full(len(labels), -1), np.zeros(len(labels))
    for turn in range(3):
        is_open = np.append((turns == turn) & (take > 0), np.zeros(len(labels), bool))
        asks = ((turns == (turn + sign) % 3) & (give > 0))[labels]
        if is_open.any() and asks.any():
            targets[asks], gains[asks] = (
                part[asks] for part in communities.offers(team, is_open.view(np.uint8))
            )
    return _move(labels, is_free & (targets >= 0), gains, targets.tolist().__getitem__, give, take)


def _next_place(places: Iterator[int], _node: int) -> int:
    return next(places, -1)


def _move(
    labels: Labels,
    may_move: np.ndarray,
    gains: np.ndarray,
    target_of: Callable[[int], int],
    give: np.ndarray,
    take: np.ndarray,
) -> bool:
    """Move nodes, the keenest first, as far as each community may `give` and `take`."""
    movers, giving, taking = (
        np.flatnonzero(may_move & (give[labels] > 0)),
        give.tolist(),
        take.tolist(),
    )
    movers, has_moved = movers[np.argsort(-gains[movers], kind="stable")], False
    for node, own in zip(movers.tolist(), labels[movers].tolist(), strict=True):
        if giving[own] > 0:
            if (target := target_of(node)) < 0:
                break
            if taking[target] > 0:
                labels[node], has_moved = target, True
                giving[own] -= 1
                taking[target] -= 1
    return has_moved
