import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def blob_energy(
    values: NDArray[np.float32], counted: NDArray[np.uint8] | None, floor: float, team: Team
) -> NDArray[np.float64]: ...
