from ..._base.team import Team
from ..._base.types import Labels
from ..._engine.network import Network

def merge_greedily(network: Network, n_joins: int, team: Team) -> Labels: ...
