"""How coarse an image of lines is, so that its cues look at the same things at any zoom."""

import numpy as np
from numpy.typing import NDArray

from ..._graph.grid import Grid
from ..filters import Plane

_N_OCTAVES = 6
_USUAL_RISE = 0.6  # the octave at which membranes of some five pixels reach half of their variance
_MOST_DETAIL = 6


def octave_variances(plane: Plane, grid: Grid) -> NDArray[np.float64]:
    """Return the variance that each halving of y and x takes away, times the number of pixels.

    Volumes get none: coarser cues blur their cells, which are few voxels wide, into each other.
    """
    variances = np.zeros(_N_OCTAVES)
    if grid.n_axes == 3:
        return variances
    if grid.mask is not None:
        kept = grid.mask.reshape(plane.shape)
        plane = np.where(kept, plane, plane[kept].mean() if grid.n_nodes else 0)
    for octave in range(_N_OCTAVES):
        height, width = (length // 2 * 2 for length in plane.shape[1:])
        if min(height, width) < 8:
            break
        quarters = [plane[:, y:height:2, x:width:2] for y in (0, 1) for x in (0, 1)]
        plane = quarters[0] + quarters[3] + (quarters[1] + quarters[2])
        plane /= 4
        variances[octave] = sum(np.square(part - plane).mean(dtype=float) for part in quarters)
    return variances * grid.n_nodes


def line_detail(variances: NDArray[np.float64]) -> float:
    """Return the pixels in a unit of detail. Noise or thin lines make it 1."""
    half = variances.max() / 2
    octave = int(np.argmax(variances >= half))
    if octave == 0:
        return 1.0
    rise = np.interp(half, variances[octave - 1 : octave + 1], [octave - 1, octave])
    return float(np.clip(2 ** (rise - _USUAL_RISE), 1, _MOST_DETAIL))
