import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels

def label_holes(
    inside: NDArray[np.bool_], largest_pinhole: float, largest: float, team: Team
) -> tuple[Labels, int]: ...
def tidy(
    labels: Labels, n_labels: int, largest_hole: float, least_share: float, team: Team
) -> int: ...
