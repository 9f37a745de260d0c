"""Fast community extraction (Browet, Section 3.4): as printed, and with refinement.

Its three steps are the kernels beside this file: `fce_assignment` (3.4.1),
`fce_positive_correction` (3.4.2) and `fce_maximal_correction` (3.4.4).
"""

import math

import numpy as np

from .._base.types import Labels, Progress
from .aggregate import aggregate
from .fce_assignment import Forest, assign, span
from .fce_maximal_correction import correct_maximal
from .fce_positive_correction import Scope, correct_positive
from .gain import Communities
from .groups import Groups, connected
from .louvain import local_moves, louvain_level
from .louvain_cy import move_nodes
from .multilevel import Search, climb
from .network import Network

ACCEPTANCE = 0.8  # Browet, Section 4.1.3
_PATIENCE = 20  # rounds


def _forest(network: Network, initial: Labels | None, search: Search) -> Forest:
    """Return the assignment graph after its positive correction."""
    if initial is None:
        parents = assign(network, search.salt, search.team)
    else:
        parents = span(Communities(network, search.team, initial), search.team)
    forest = Forest(network, parents, search.salt, search.team)
    correct_positive(forest, search.team)
    return forest


def fce_level(network: Network, initial: Labels | None, search: Search) -> Groups:
    """Run the body of Browet's Algorithm 1."""
    forest, team = _forest(network, initial, search), search.team
    acceptance, least_gain, last_progress = ACCEPTANCE, math.inf, 0
    for number in range(search.max_rounds):
        n_moves, gain, n_refused = correct_maximal(
            forest, acceptance, search.salt + number, search.by_weight, team
        )
        if n_moves:
            correct_positive(forest, team)
        if gain < search.tolerance or not (n_moves or n_refused):
            break
        if gain < least_gain:
            least_gain, last_progress = gain, number
        elif number - last_progress >= _PATIENCE:
            # Moves made together undo each other, as when two hubs trade their leaves.
            acceptance, last_progress = acceptance / 2, number
    else:
        search.converged = False
        return Groups(forest.communities.labels)
    # Groups that merged early, or along a ramp of weights, have no node of negative gain.
    correct_positive(forest, team, Scope.EVERY)
    return Groups(forest.communities.labels)


def _brief_level(network: Network, initial: Labels | None, search: Search, rounds: int) -> Groups:
    """Correct briefly, then move single nodes, which is cheaper than further corrections."""
    if network.rules is not None:
        return _ruled_level(network, initial, search, rounds)
    forest, team = _forest(network, initial, search), search.team
    # A ramp of weights is assigned as one long chain, in which no node has a negative gain.
    correct_positive(forest, team, Scope.OVERSIZED)
    for number in range(rounds):
        if correct_maximal(forest, ACCEPTANCE, search.salt + number, False, team)[0]:
            correct_positive(forest, team)
    # Groups that still straddle two communities would merge them, which no later move undoes.
    move_nodes(forest.communities, search.tolerance, search.salt, team)
    return Groups(forest.communities.labels)


def _ruled_level(network: Network, initial: Labels | None, search: Search, rounds: int) -> Groups:
    """Branches know no rules. So groups that break one are dissolved, and single nodes decide."""
    assert network.rules is not None
    if initial is None:
        found = _brief_level(network.ruled(None), None, search, rounds)
        initial = network.rules.dissolved(found.labels)
    return local_moves(network, initial, search)


def refined_fce(
    network: Network, initial: Labels | None, search: Search, report: Progress
) -> list[Labels]:
    """Climb with brief corrections, then move single nodes on each level on the way down."""
    networks = [network]
    steps: list[Labels] = []
    while True:
        # The branches of the first level are tiny, so its nodes move as well alone, and sooner.
        groups = _brief_level(networks[-1], initial, search, rounds=1 if steps else 0)
        search.next_level()
        if groups.n < networks[-1].n:
            steps.append(groups.labels)
            networks.append(aggregate(networks[-1], groups, search.team))
        elif initial is None:
            break
        initial = None
        report(0.7 * (1 - 0.4 ** len(steps)))
    labels = groups.labels
    networks.pop()
    for step in reversed(steps):
        labels = local_moves(networks.pop(), labels.take(step), search).labels
    report(0.9)
    return _retraced(network, steps, Groups(labels).labels, search)


def _retraced(
    network: Network, steps: list[Labels], labels: Labels, search: Search
) -> list[Labels]:
    """Return levels of connected groups that lead to `labels`, and on while two gain by merging.

    They are the groups of `steps`, cut where nodes have moved since.
    """
    retraced, former = [], np.arange(network.n, dtype=np.int32)
    for step in [*steps[:-1], None]:
        former = labels if step is None else step.take(former)
        pieces = connected(network, Groups(former), search.team, labels)
        if pieces.n < network.n:
            retraced.append(pieces.labels)
            network = aggregate(network, pieces, search.team)
            labels, former = labels.take(pieces.firsts), former.take(pieces.firsts)
    last = climb(louvain_level, network, None, search, lambda _: None)
    return retraced + last if last[-1].max() + 1 < network.n or not retraced else retraced
