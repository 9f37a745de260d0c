import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def depth_within(
    inside: NDArray[np.bool_], steps: NDArray[np.float64], most: float, team: Team
) -> NDArray[np.float32]: ...
