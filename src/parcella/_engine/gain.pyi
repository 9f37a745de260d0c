import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .network import Network

class Communities:
    network: Network
    labels: NDArray[np.int32]
    def __init__(
        self, network: Network, team: Team, labels: NDArray[np.int32] | None = None
    ) -> None: ...
    def best_move(self, node: int) -> tuple[int, float]: ...
    def offers(
        self, team: Team, is_open: NDArray[np.uint8] | None = None
    ) -> tuple[NDArray[np.int32], NDArray[np.float64]]: ...
