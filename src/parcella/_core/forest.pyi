import numpy as np
from numpy.typing import NDArray

from .gain import Communities
from .network import Network
from .team import Team

class Forest:
    communities: Communities
    parents: NDArray[np.int32]
    def __init__(
        self, network: Network, parents: NDArray[np.int32], salt: int, team: Team
    ) -> None: ...
    def wake_all(self) -> None: ...

def assign(network: Network, salt: int, team: Team) -> NDArray[np.int32]: ...
def span(communities: Communities, team: Team) -> NDArray[np.int32]: ...
