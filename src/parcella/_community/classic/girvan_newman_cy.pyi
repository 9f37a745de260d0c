from typing import Any

from ..._base.team import Team

class Remover:
    def __init__(self, edges: Any, team: Team) -> None: ...
    def remove_next(self) -> int: ...
