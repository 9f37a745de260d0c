from .._base.team import Team
from .fce_assignment import Forest

def correct_maximal(
    forest: Forest, acceptance: float, salt: int, by_weight: bool, team: Team
) -> tuple[int, float, int]: ...
