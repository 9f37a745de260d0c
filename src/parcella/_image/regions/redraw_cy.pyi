import numpy as np
from numpy.typing import NDArray

def join_in_order(
    pairs: NDArray[np.int32], sizes: NDArray[np.float64], least_sizes: NDArray[np.float64]
) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int64]]: ...
