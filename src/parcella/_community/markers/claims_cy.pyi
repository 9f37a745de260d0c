import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def link_claims(
    starts: NDArray[np.int64],
    ends: NDArray[np.int32],
    pieces: NDArray[np.int64],
    labels: NDArray[np.int64],
    team: Team,
) -> tuple[NDArray[np.int64], NDArray[np.int32], NDArray[np.int64]]: ...
def likeness(
    palette: NDArray[np.float32],
    pieces: NDArray[np.int64],
    labels: NDArray[np.int64],
    weights: NDArray[np.floating],
    n_labels: int,
    team: Team,
) -> NDArray[np.float64]: ...
