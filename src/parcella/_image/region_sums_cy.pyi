from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def sum_faces(
    labels: NDArray[np.int32],
    n_regions: int,
    affinities: NDArray[np.float32],
    cues: NDArray[np.float32],
    areas: NDArray[np.float64],
    reach: int,
    team: Team,
) -> tuple[NDArray[np.float64], NDArray[np.int32], NDArray[np.float64]]: ...
def count_appearance(
    labels: NDArray[np.int32],
    n_regions: int,
    colors: NDArray[np.float32],
    n_bins: Sequence[int],
    texture: NDArray[np.uint8],
    n_textures: int,
    team: Team,
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int32], NDArray[np.float32]]: ...
