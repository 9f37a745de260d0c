from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def inspect(
    indptr: NDArray[np.int64], indices: NDArray[np.int32], data: NDArray[Any], team: Team
) -> tuple[float, float, int, int, int, int, int]: ...
def label_sums(
    indptr: NDArray[np.int64],
    indices: NDArray[np.int32],
    data: NDArray[Any],
    unit: float,
    loop_factor: float,
    labels: NDArray[np.int32],
    team: Team,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def label_counts(
    indptr: NDArray[np.int64],
    indices: NDArray[np.int32],
    data: NDArray[Any],
    labels: NDArray[np.int32],
    team: Team,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def rescale(
    indptr: NDArray[np.int64],
    indices: NDArray[np.int32],
    data: NDArray[Any],
    unit: float,
    loop_factor: float,
    team: Team,
) -> tuple[NDArray[np.float32], NDArray[np.float64]]: ...
