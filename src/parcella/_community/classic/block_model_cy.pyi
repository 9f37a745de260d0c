from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels

_Floats = NDArray[np.float64]

def move_between_blocks(
    arcs: Any,
    back: Any,
    labels: Labels,
    counts: NDArray[np.int64],
    between: _Floats,
    inside: _Floats,
) -> None: ...
def merge_gains(
    counts: NDArray[np.int64], between: _Floats, inside: _Floats, team: Team
) -> _Floats: ...
