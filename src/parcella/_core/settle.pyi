from .gain import Communities
from .team import Team

def settle(communities: Communities, salt: int, team: Team) -> None: ...
