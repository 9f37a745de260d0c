from enum import IntEnum

from .._base.team import Team
from .fce_assignment import Forest

class Scope(IntEnum):
    NEGATIVE = 0
    OVERSIZED = 1
    EVERY = 2

def correct_positive(forest: Forest, team: Team, scope: Scope = ...) -> None: ...
