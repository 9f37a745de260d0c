import numpy as np
from numpy.typing import NDArray

from .team import Team

def sharpen(
    labels: NDArray[np.int32],
    n_regions: int,
    levels: NDArray[np.uint16],
    min_size: float,
    smoothness: float,
    n_sweeps: int,
    team: Team,
) -> None: ...
