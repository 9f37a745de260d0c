"""What fast community extraction does on one level (Browet, Section 3.4).

Its three steps are the kernels beside this file: `fce_assignment` (3.4.1),
`fce_positive_correction` (3.4.2) and `fce_maximal_correction` (3.4.4).
"""

import math

from .._base.types import Labels
from .fce_assignment import Forest, assign, span
from .fce_maximal_correction import correct_maximal
from .fce_positive_correction import correct_positive
from .gain import Communities
from .groups import Groups
from .multilevel import Search
from .network import Network

ACCEPTANCE = 0.8  # Browet, Section 4.1.3
_PATIENCE = 20  # rounds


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
