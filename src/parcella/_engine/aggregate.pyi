from .._base.team import Team
from .groups import Groups
from .network import Network

def aggregate(network: Network, groups: Groups, team: Team) -> Network: ...
