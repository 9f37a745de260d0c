import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def levels_of(
    labels: NDArray[np.int32], n_labels: int, values: NDArray[np.float32], team: Team
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.float64]]: ...
def averaged(
    pairs: NDArray[np.int32], values: NDArray[np.float64], n_hops: int
) -> NDArray[np.float64]: ...
def move_outlines(
    labels: NDArray[np.int32],
    regions: NDArray[np.int32],
    values: NDArray[np.float32],
    means: NDArray[np.float64],
    variances: NDArray[np.float64],
    scatters: NDArray[np.float64],
    steps: NDArray[np.float64],
    n_sweeps: int,
    team: Team,
) -> None: ...
