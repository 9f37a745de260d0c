from .forest import Forest
from .team import Team

def correct_positive(forest: Forest, team: Team, every: bool = False) -> None: ...
