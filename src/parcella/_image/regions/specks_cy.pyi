from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def paint_specks(
    leaves: NDArray[np.int32],
    region_sizes: NDArray[np.float64],
    count: int,
    means: NDArray[np.float32],
    kept: NDArray[np.bool_],
    edges: Sequence[NDArray[np.int64]],
    floor: float,
    team: Team,
) -> int: ...
