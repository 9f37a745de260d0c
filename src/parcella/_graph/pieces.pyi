import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def connected_pieces(
    labels: NDArray[np.int32], team: Team, within: NDArray[np.int32] | None = None
) -> tuple[NDArray[np.int32], NDArray[np.int64]]: ...
