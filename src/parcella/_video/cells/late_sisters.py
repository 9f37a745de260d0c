"""Divisions that linking frame by frame misses, as one daughter had no mask at first."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from .sightings import Floats, Indices, Sightings, radii_of

_LATEST = 2  # frames after her sister
_HALVED = -1.1, -0.35  # the change in the logarithm of size from mother to daughter
_ALIKE = 0.4  # likewise, between sisters
_REACH = 3  # of the mother's radii


def with_late_sisters(sources: Indices, frames: Sequence[Sightings], shifts: Floats) -> Indices:
    """Give a cell that comes from nowhere to the neighbour whose track has just halved."""
    times = np.repeat(np.arange(len(frames)), [len(frame.sizes) for frame in frames])
    centres, sizes, is_cut = (
        np.concatenate([getattr(frame, field) for frame in frames])
        for field in ("centres", "sizes", "is_cut")
    )
    centres = centres - np.cumsum(shifts, axis=0)[times]
    heirs = np.bincount(sources[sources >= 0], minlength=len(sources))
    changes = sizes - sizes[sources]
    has_halved = (sources >= 0) & (heirs[sources] == 1) & ~is_cut
    has_halved &= (_HALVED[0] < changes) & (changes < _HALVED[1])
    # A mask that held two cells for a frame halves as well.
    earlier = sources[sources]
    has_halved &= (earlier < 0) | (sizes[sources] - sizes[earlier] < -_HALVED[1])
    sisters, orphans = np.flatnonzero(has_halved), np.flatnonzero((sources < 0) & ~is_cut)
    sources = sources.copy()
    for time in np.intersect1d(times[orphans], times[sisters] + [[k + 1] for k in range(_LATEST)]):
        mothers = sources[
            own := sisters[(times[sisters] < time) & (times[sisters] >= time - _LATEST)]
        ]
        late = orphans[times[orphans] == time]
        distances, nearest = KDTree(centres[late]).query(centres[mothers])
        for k in np.argsort(distances):
            orphan, reach = late[nearest[k]], _REACH * radii_of(sizes[mothers[k]], centres.shape[1])
            is_free = sources[orphan] < 0 and heirs[mothers[k]] == 1
            if is_free and distances[k] < reach and abs(sizes[orphan] - sizes[own[k]]) < _ALIKE:
                sources[orphan], heirs[mothers[k]] = mothers[k], 2
    return sources
