import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def to_lab(
    intensities: NDArray[np.float32],
    top: float,
    linear: NDArray[np.float32],
    curve: NDArray[np.float32],
    chroma_gain: float,
    team: Team,
) -> NDArray[np.float32]: ...
