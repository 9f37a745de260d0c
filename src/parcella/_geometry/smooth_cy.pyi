import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

_Floats = NDArray[np.float64]

def relaxed(
    start: _Floats,
    neighbours: NDArray[np.int32],
    weights: NDArray[np.float32],
    reach: _Floats,
    fidelity: float,
    n_steps: int,
    team: Team,
) -> _Floats: ...

class Enclosures:
    pairs: tuple[NDArray[np.int64], NDArray[np.int64]]
    folded: NDArray[np.bool_]
    def __init__(
        self,
        start: _Floats,
        corners: NDArray[np.int64],
        sides: NDArray[np.int32],
        reach: _Floats,
        shift: _Floats,
        team: Team,
    ) -> None: ...
    def measure(self) -> _Floats: ...
    def couplings(self) -> tuple[_Floats, _Floats]: ...
    def press(self, pressures: _Floats) -> None: ...
