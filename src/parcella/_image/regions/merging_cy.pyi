import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from .merging import Criterion
from .sums import Regions

def merge_regions(
    regions: Regions, criterion: Criterion, min_size: float, keeps_record: bool, team: Team
) -> tuple[
    NDArray[np.int32], NDArray[np.float64], tuple[NDArray[np.int32], NDArray[np.float32]] | None
]: ...
