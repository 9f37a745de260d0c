import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def neighbours(points: NDArray[np.float64], faces: NDArray[np.int64]) -> NDArray[np.int32]: ...
def own_points(
    points: NDArray[np.float64], faces: NDArray[np.int64], bounds: NDArray[np.int64], team: Team
) -> tuple[NDArray[np.int64], NDArray[np.int64]]: ...
