from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def match(
    now: NDArray[np.float32],
    before: NDArray[np.float32],
    samples: NDArray[np.int32],
    neighbours: Any,
    steps: NDArray[np.float64],
    shifts: NDArray[np.int32],
    radius: float,
    worst: float,
    slack: float,
    n_sweeps: int,
    followed: NDArray[np.bool_],
    team: Team,
) -> NDArray[np.float32]: ...
