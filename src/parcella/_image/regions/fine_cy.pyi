import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels

class PixelLattice:
    strengths: NDArray[np.float32]
    def __init__(
        self, affinities: NDArray[np.float32], free: NDArray[np.uint8] | None, team: Team
    ) -> None: ...
    def assigned(self, scale: float, largest: int, salt: int, team: Team) -> tuple[Labels, int]: ...
    def aggregated(
        self, labels: Labels, count: int, team: Team
    ) -> tuple[
        NDArray[np.int64],
        NDArray[np.int64],
        NDArray[np.int32],
        NDArray[np.float32],
        NDArray[np.float64],
    ]: ...
