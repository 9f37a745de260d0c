"""The Leiden method's loop over levels."""

import numpy as np

from .._checks import Progress
from .._core.aggregate import aggregate
from .._core.groups import Groups, connected
from .._core.network import Network
from .._core.refine import refine
from .levels import Search, local_moves
from .partition import Labels, flatten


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
    n_iterations: int | None,
    network: Network,
    initial: Labels | None,
    search: Search,
    report: Progress,
) -> list[Labels]:
    """Climb `n_iterations` times, each from the last result, or until one changes nothing."""
    for done in range(1, (n_iterations or search.max_rounds) + 1):
        steps = climb_refined(network, initial, search)
        labels = flatten(steps)
        if initial is not None and np.array_equal(labels, initial):
            return steps
        initial = labels
        report(done / (n_iterations + 1) if n_iterations else 1 - 0.8**done)
    search.converged &= n_iterations is not None
    return steps
