from typing import Any

from ..._base.team import Team
from ..._base.types import Labels

class Chain:
    likeliest: Labels
    def __init__(self, weights: Any, n_kept: int, team: Team) -> None: ...
    def advance(self, inflation: float, n_kept: int) -> float: ...
    def matrix(self) -> Any: ...
