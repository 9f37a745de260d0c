from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

class Window:
    def __init__(
        self,
        node_of_pixel: NDArray[np.int32],
        n: int,
        out_weights: NDArray[np.float64],
        in_weights: NDArray[np.float64],
        reaches: Sequence[int],
        team: Team,
    ) -> None: ...
    def merged(self, labels: NDArray[np.int32], n_labels: int, team: Team) -> Window: ...
    def own_sums(self, team: Team) -> NDArray[np.float64]: ...
