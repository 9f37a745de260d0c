from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def cell_means(
    values: NDArray[np.float32], edges: Sequence[NDArray[np.int64]], team: Team
) -> NDArray[np.float32]: ...
def enlarge_smoothly(
    labels: NDArray[np.int32], edges: Sequence[NDArray[np.int64]], team: Team
) -> NDArray[np.int32]: ...
