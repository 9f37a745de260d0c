import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def gaussian_rows(
    values: NDArray[np.float64],
    node_of_pixel: NDArray[np.int32],
    n_nodes: int,
    steps: NDArray[np.int32],
    closeness: NDArray[np.float64],
    sigma: float,
    team: Team,
) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.float32]]: ...
