"""The tree that sliding-resolution merging makes of regions."""

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .merging_cy import merge_regions
from .region_sums import Regions
from .settings import Criterion


def merge(
    regions: Regions, criterion: Criterion, min_size: float, team: Team
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Return the merges and their rising heights. Those that `min_size` forces have height 0."""
    merges, keys = merge_keys(regions, criterion, min_size, team)
    lift = np.clip(criterion.top - keys.max(initial=-np.inf), 0, criterion.lift)
    return merges, np.exp(keys + lift)


def merge_keys(
    regions: Regions, criterion: Criterion, min_size: float, team: Team, *more_weights: float
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Return the merges and their rising keys. `more_weights` are for added columns of the sums."""
    cue_weights = np.array([criterion.crest, criterion.contrast, criterion.salience, *more_weights])
    merges, keys = merge_regions(
        *regions[:6], vars(criterion), cue_weights, min_size, regions.total_size, team
    )
    # A merge can make a better pair than itself. Heights must rise all the same.
    return merges, np.maximum.accumulate(keys + criterion.offset)
