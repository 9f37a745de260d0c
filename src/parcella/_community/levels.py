"""The loop over levels, and what FCE and Louvain each do on one level."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from .._checks import Progress
from .._core.aggregate import aggregate
from .._core.forest import Forest, assign, span
from .._core.gain import Communities
from .._core.groups import Groups, connected
from .._core.louvain import move_nodes
from .._core.maximal import correct_maximal
from .._core.network import Network
from .._core.positive import correct_positive
from .._core.team import Team
from .partition import Labels

ACCEPTANCE = 0.8  # Browet, Section 4.1.3
_PATIENCE = 20  # rounds
_DRAWS_PER_LEVEL = 4096


@dataclass
class Search:
    """The settings of one run, and whether it has converged so far."""

    team: Team
    salt: int
    tolerance: float = 0.0  # a level ends once a sweep raises H by no more than this
    max_rounds: int = 1000
    by_weight: bool = False  # FCE draws by a node's weight, so that order and seed hardly matter
    converged: bool = True

    def next_level(self) -> None:
        self.salt += _DRAWS_PER_LEVEL


Level = Callable[[Network, Labels | None, Search], Groups]


def local_moves(network: Network, initial: Labels | None, search: Search) -> Groups:
    communities = Communities(network, search.team, initial)
    search.converged &= move_nodes(communities, search.tolerance, search.salt, search.team)
    return Groups(communities.labels)


def louvain_level(network: Network, initial: Labels | None, search: Search) -> Groups:
    return connected(network, local_moves(network, initial, search), search.team)


def fce_level(network: Network, initial: Labels | None, search: Search) -> Groups:
    """Run the body of Browet's Algorithm 1."""
    team = search.team
    if initial is None:
        parents = assign(network, search.salt, team)
    else:
        parents = span(Communities(network, team, initial), team)
    forest = Forest(network, parents, search.salt, team)
    correct_positive(forest, team)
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
    correct_positive(forest, team, every=True)
    return Groups(forest.communities.labels)


def climb(
    level: Level, network: Network, initial: Labels | None, search: Search, report: Progress
) -> list[Labels]:
    """Group and aggregate until nothing merges. Return each level's map to the next."""
    steps: list[Labels] = []
    while True:
        groups = level(network, initial, search)
        search.next_level()
        if groups.n == network.n and initial is None:
            return steps or [groups.labels]
        if groups.n < network.n:
            steps.append(groups.labels)
            network = aggregate(network, groups, search.team)
        initial = None
        report(1 - 0.4 ** len(steps))
