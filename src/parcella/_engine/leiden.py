"""The Leiden method's loop over levels."""

import numpy as np

from .._base.types import Labels, Progress
from .aggregate import aggregate
from .groups import Groups, connected
from .leiden_cy import refine
from .louvain import local_moves
from .multilevel import Search, flatten
from .network import Network

_ROUNDING = 1e-12


def climb_refined(network: Network, initial: Labels | None, search: Search) -> list[Labels]:
    """Move nodes, but aggregate refined pieces, which start the next level in their community."""
    steps: list[Labels] = []
    while True:
        communities = local_moves(network, initial, search)
        if communities.n == network.n:
            return steps or [communities.labels]
        pieces = Groups(refine(network, communities, search.salt, search.team))
        if pieces.n == network.n:  # no two gain as a pair, so only the whole community can merge
            pieces = connected(network, communities, search.team)
            if pieces.n == network.n:
                return steps or [pieces.labels]
        initial = np.empty(pieces.n, np.int32)
        initial[pieces.labels] = communities.labels
        steps.append(pieces.labels)
        network = aggregate(network, pieces, search.team)
        search.next_level()


def iterate(
    n_iterations: int, network: Network, initial: Labels | None, search: Search, report: Progress
) -> list[Labels]:
    """Climb `n_iterations` times, each from the last result, or until one changes nothing."""
    for done in range(1, n_iterations + 1):
        steps = climb_refined(network, initial, search)
        labels = flatten(steps)
        if initial is not None and np.array_equal(labels, initial):
            break
        initial = labels
        report(done / (n_iterations + 1))
    return steps


def iterate_while_rising(
    network: Network, initial: Labels | None, search: Search, report: Progress
) -> list[Labels]:
    """Climb from each result until the score stops rising, and return the best."""
    assert search.score is not None
    best = climb_refined(network, initial, search)
    record = search.score(flatten(best))
    for done in range(1, search.max_rounds):
        report(1 - 0.8**done)
        steps = climb_refined(network, flatten(best), search)
        score = search.score(flatten(steps))
        if score <= record + _ROUNDING * abs(record):
            return best
        best, record = steps, score
    search.converged = False
    return best
