import numpy as np
from numpy.typing import NDArray

def integer_edges(
    text: bytes, delimiter: int, width: int, source: int, target: int, weight: int
) -> tuple[NDArray[np.int64], NDArray[np.float64] | None] | None: ...
