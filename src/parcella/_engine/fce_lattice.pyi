import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._base.types import Labels

def assign_uphill(
    heights: NDArray[np.float32], steps: NDArray[np.float64], team: Team
) -> Labels: ...
def trees(parents: Labels, team: Team) -> tuple[Labels, int]: ...
