import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .gain import Communities
from .network import Network

class Forest:
    communities: Communities
    parents: NDArray[np.int32]
    def __init__(
        self, network: Network, parents: NDArray[np.int32], salt: int, team: Team
    ) -> None: ...

def assign(network: Network, salt: int, team: Team) -> NDArray[np.int32]: ...
def span(communities: Communities, team: Team) -> NDArray[np.int32]: ...
