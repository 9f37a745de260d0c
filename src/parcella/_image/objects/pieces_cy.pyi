import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels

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
