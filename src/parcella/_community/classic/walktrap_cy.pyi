from typing import Any

from ..._base.team import Team
from ..._base.types import Labels
from ..._engine.network import Network

class Walks:
    def __init__(self, network: Network, edges: Any, n_steps: int, team: Team) -> None: ...
    def reach(self, probes: Labels) -> float: ...
    def merges(self) -> Labels: ...
