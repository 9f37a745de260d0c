import numpy as np
from numpy.typing import NDArray

from ..._engine.gain import Communities

def cool(communities: Communities, temperatures: NDArray[np.float64], salt: int) -> None: ...
