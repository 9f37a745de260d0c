"""Types that every layer names. `types.pxd` has those of the kernels."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

Labels = NDArray[np.int32]
Progress = Callable[[float], object]
