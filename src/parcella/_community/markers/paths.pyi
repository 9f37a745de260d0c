import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def nearest_labels(
    starts: NDArray[np.int64],
    ends: NDArray[np.int32],
    costs: NDArray[np.float64],
    marks: NDArray[np.int32],
    count: int,
    team: Team,
) -> tuple[NDArray[np.int32], NDArray[np.float64]]: ...
def grown(
    starts: NDArray[np.int64],
    ends: NDArray[np.int32],
    costs: NDArray[np.float64],
    marks: NDArray[np.int32],
    labels: NDArray[np.int32],
    regrets: NDArray[np.float64],
    team: Team,
) -> NDArray[np.int32]: ...
