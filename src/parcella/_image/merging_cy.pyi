from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def merge_regions(
    sizes: NDArray[np.float64],
    positions: Any,
    histograms: Sequence[NDArray[Any]],
    n_colors: int,
    pairs: NDArray[np.int32],
    sums: NDArray[np.float64],
    weights: Mapping[str, float],
    cue_weights: NDArray[np.float64],
    min_size: float,
    total_size: float,
    team: Team,
) -> tuple[NDArray[np.int32], NDArray[np.float64]]: ...
