import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team

def lattice_rows(
    affinities: NDArray[np.float32], node_of_pixel: NDArray[np.int32], n_nodes: int, team: Team
) -> tuple[
    NDArray[np.int64],
    NDArray[np.int64],
    NDArray[np.int32],
    NDArray[np.float32],
    NDArray[np.float64],
]: ...
