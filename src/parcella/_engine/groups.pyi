import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .network import Network

class Groups:
    n: int
    labels: NDArray[np.int32]
    @property
    def firsts(self) -> NDArray[np.int32]: ...
    def __init__(self, labels: NDArray[np.int32]) -> None: ...

def connected(
    network: Network, groups: Groups, team: Team, sides: NDArray[np.int32] | None = None
) -> Groups: ...
