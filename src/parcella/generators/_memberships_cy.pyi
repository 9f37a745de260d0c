import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def draw_memberships(
    first: NDArray[np.int64],
    node: NDArray[np.int32],
    need: NDArray[np.float64],
    sizes: NDArray[np.int64],
    capacity: NDArray[np.float64],
    salt: int,
    team: Team,
) -> NDArray[np.int32] | None: ...
