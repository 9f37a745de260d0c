import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def sharpen(
    labels: NDArray[np.int32],
    n_regions: int,
    intensities: NDArray[np.uint16],
    min_size: float,
    smoothness: float,
    n_sweeps: int,
    team: Team,
) -> None: ...
def cell_means(
    intensities: NDArray[np.uint16], rows: NDArray[np.int64], columns: NDArray[np.int64]
) -> NDArray[np.uint16]: ...
