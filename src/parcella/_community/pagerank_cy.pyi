import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._engine.network import Network

class Walker:
    def __init__(self, network: Network) -> None: ...
    def page_rank(
        self, starts: NDArray[np.int32], damping: float, tolerance: float, team: Team
    ) -> tuple[NDArray[np.int32], NDArray[np.float64]]: ...
    def cuts(self, order: NDArray[np.int32], team: Team) -> NDArray[np.float64]: ...
