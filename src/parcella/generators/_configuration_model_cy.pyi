import numpy as np
from numpy.typing import NDArray

from .._base.team import Team

def match_stubs(
    tails: NDArray[np.int32],
    heads: NDArray[np.int32],
    bounds: NDArray[np.int64],
    first: NDArray[np.int64],
    community: NDArray[np.int32],
    inside: bool,
    directed: bool,
    salt: int,
    team: Team,
) -> NDArray[np.bool_]: ...
