from .gain import Communities
from .team import Team

def move_nodes(communities: Communities, tolerance: float, salt: int, team: Team) -> bool: ...
