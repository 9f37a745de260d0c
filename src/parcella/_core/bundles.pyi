import numpy as np
from numpy.typing import NDArray

from .gain import Communities
from .team import Team

def move_bundles(
    communities: Communities, order: NDArray[np.int32], tolerance: float, salt: int, team: Team
) -> bool: ...
