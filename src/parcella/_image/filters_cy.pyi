from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

N_TEXTURES: int

class Combine(IntEnum):
    SUM = 0
    LEAST = 1
    GREATEST = 2

def convolve(
    values: NDArray[np.float32],
    passes: list[tuple[NDArray[np.float32], int, int]],
    combine: Combine,
    mirrors: bool,
    team: Team,
) -> NDArray[np.float32]: ...
def add_squared_steps(
    values: NDArray[np.float32], energies: NDArray[np.float32], team: Team
) -> None: ...
def add_gradient_energy(
    values: NDArray[np.float32],
    scales: NDArray[np.float64],
    energy: NDArray[np.float32],
    team: Team,
) -> None: ...
def texture_classes(
    values: NDArray[np.float32], scales: NDArray[np.float64], team: Team
) -> NDArray[np.uint8]: ...
