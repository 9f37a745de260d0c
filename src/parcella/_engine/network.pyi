import numpy as np
from numpy.typing import NDArray

from .rules import Rules
from .window import Window

class Network:
    n: int
    n_entries: int
    starts: NDArray[np.int64]
    stops: NDArray[np.int64]
    targets: NDArray[np.int32]
    weights: NDArray[np.float32]
    out_weights: NDArray[np.float64]
    in_weights: NDArray[np.float64]
    scale: float
    window: Window | None
    rules: Rules | None
    def __init__(
        self,
        starts: NDArray[np.int64],
        stops: NDArray[np.int64],
        targets: NDArray[np.int32],
        weights: NDArray[np.float32],
        out_weights: NDArray[np.float64],
        in_weights: NDArray[np.float64],
        scale: float,
        window: Window | None,
        rules: Rules | None = None,
    ) -> None: ...
    def ruled(self, rules: Rules | None, factor: float = 1) -> Network: ...
