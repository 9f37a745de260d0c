from .forest import Forest
from .team import Team

def correct_maximal(
    forest: Forest, acceptance: float, salt: int, by_weight: bool, team: Team
) -> tuple[int, float, int]: ...
