from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def pixels_by_region(
    labels: NDArray[np.int32], n_regions: int
) -> tuple[NDArray[np.int32], NDArray[np.int32]]: ...
def count_appearance(
    pixels: NDArray[np.int32],
    firsts: NDArray[np.int32],
    colors: NDArray[np.float32],
    n_bins: Sequence[int],
    texture: NDArray[np.uint8],
    n_textures: int,
    team: Team,
) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int32], NDArray[np.float32]]: ...
