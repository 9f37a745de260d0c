import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels

N_TOPS: int

def sum_pieces(
    labels: Labels,
    n_pieces: int,
    cues: list[NDArray[np.float32]],
    steps: NDArray[np.float64],
    team: Team,
) -> tuple[NDArray[np.float64], Labels, NDArray[np.float64]]: ...
def add_rows(
    rows: NDArray[np.float64], into: Labels, count: int, n_maxima: int
) -> NDArray[np.float64]: ...
def measure_shapes(
    moments: NDArray[np.float64],
    surfaces: NDArray[np.float64],
    steps: NDArray[np.float64],
    d: int,
    unit: float,
) -> NDArray[np.float64]: ...
