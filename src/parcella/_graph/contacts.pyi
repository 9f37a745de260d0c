import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def contacts_of(
    labels: NDArray[np.int32], n_regions: int, face_areas: NDArray[np.float64], team: Team
) -> tuple[NDArray[np.float64], NDArray[np.float64], NDArray[np.int32], NDArray[np.float64]]: ...
