from .._base.team import Team
from .fce_assignment import Forest

def correct_positive(forest: Forest, team: Team, every: bool = False) -> None: ...
