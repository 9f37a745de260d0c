"""What Louvain does on one level."""

from .._base.types import Labels
from .gain import Communities
from .groups import Groups, connected
from .louvain_cy import move_nodes
from .multilevel import Search
from .network import Network


def local_moves(network: Network, initial: Labels | None, search: Search) -> Groups:
    communities = Communities(network, search.team, initial)
    search.converged &= move_nodes(communities, search.tolerance, search.salt, search.team)
    return Groups(communities.labels)


def louvain_level(network: Network, initial: Labels | None, search: Search) -> Groups:
    return connected(network, local_moves(network, initial, search), search.team)
