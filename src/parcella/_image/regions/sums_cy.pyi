from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def sum_faces(
    labels: NDArray[np.int32],
    n_regions: int,
    affinities: NDArray[np.float32],
    cues: Sequence[NDArray[np.float32] | None],
    areas: NDArray[np.float64],
    team: Team,
) -> tuple[NDArray[np.float64], NDArray[np.int32], NDArray[np.float64]]: ...
def sum_interiors(
    labels: NDArray[np.int32],
    moments: NDArray[np.float64],
    lightness: NDArray[np.float32],
    detail: NDArray[np.float32],
    fine: NDArray[np.float32],
    soft: NDArray[np.float32],
    shades: Sequence[NDArray[np.float32]],
    slopes: NDArray[np.float64],
    floor: float,
    team: Team,
) -> None: ...
