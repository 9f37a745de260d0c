import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def multiply(
    indptr: NDArray[np.int64],
    indices: NDArray[np.int32],
    data: NDArray[np.float64],
    rows: NDArray[np.float64],
    team: Team,
) -> NDArray[np.float64]: ...
def best_columns(
    rows: NDArray[np.float64], columns: NDArray[np.float64], team: Team
) -> NDArray[np.int32]: ...
