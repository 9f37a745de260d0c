import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels

def flood(
    owners: Labels,
    heights: NDArray[np.float32],
    depths: NDArray[np.float32],
    levels: NDArray[np.float64],
    cores: NDArray[np.float64],
    steps: NDArray[np.float64],
    reach: float,
    team: Team,
) -> Labels: ...
