import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def look_up_bytes(
    pixels: NDArray[np.uint8], table: NDArray[np.float32], planes: NDArray[np.float32]
) -> None: ...
def to_lab(
    intensities: NDArray[np.float32], top: float, chroma_gain: float, team: Team
) -> NDArray[np.float32]: ...
