import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def without_stuck_pixels(
    values: NDArray[np.float32], margin: float, team: Team
) -> NDArray[np.float32]: ...
