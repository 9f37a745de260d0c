import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def compress(
    rows: NDArray[np.int32],
    columns: NDArray[np.int32],
    values: NDArray[np.float64],
    n: int,
    team: Team,
) -> tuple[NDArray[np.float64], NDArray[np.int32], NDArray[np.int64]]: ...
