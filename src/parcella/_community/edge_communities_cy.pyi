import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._engine.gain import Communities

def move_bundles(
    communities: Communities, order: NDArray[np.int32], tolerance: float, salt: int, team: Team
) -> bool: ...
