"""The loop over levels of aggregation."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .._base.team import Team
from .._base.types import Labels, Progress
from .aggregate import aggregate
from .groups import Groups
from .network import Network

_DRAWS_PER_LEVEL = 4096


@dataclass
class Search:
    """The settings of one run, and whether it has converged so far."""

    team: Team
    salt: int
    tolerance: float = 0.0  # a level ends once a sweep raises H by no more than this
    max_rounds: int = 1000
    by_weight: bool = False  # FCE draws by a node's weight, so that order and seed hardly matter
    score: Callable[[Labels], float] | None = None  # of labels of the first level
    converged: bool = True

    def next_level(self) -> None:
        self.salt += _DRAWS_PER_LEVEL


Level = Callable[[Network, Labels | None, Search], Groups]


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


def flatten(steps: Sequence[Labels]) -> Labels:
    """Return each node's label after steps that each map the labels of the one before."""
    labels = steps[-1]
    for step in reversed(steps[:-1]):
        labels = labels.take(step)
    return labels
