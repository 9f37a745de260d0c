import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from .relief import Cues

def turn_peaks_to_shares(
    peak: NDArray[np.float32], cues: Cues, weights: dict[str, float], team: Team
) -> None: ...
