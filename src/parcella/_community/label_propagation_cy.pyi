from .._base.team import Team
from .._engine.gain import Communities

def move_until_stable(communities: Communities, salt: int, team: Team) -> None: ...
