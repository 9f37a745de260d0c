from .groups import Groups
from .network import Network
from .team import Team

def aggregate(network: Network, groups: Groups, team: Team) -> Network: ...
