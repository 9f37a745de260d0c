from .._base.team import Team
from .gain import Communities

def move_nodes(communities: Communities, tolerance: float, salt: int, team: Team) -> bool: ...
