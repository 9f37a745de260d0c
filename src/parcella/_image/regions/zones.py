"""Drawings: masks, cartoons and phantoms, whose flat zones are the regions to the last pixel.

Cues blur, as noise demands. In an image that has no noise, that only rounds corners and loses
thin lines, so there the zones give the outlines of the default cut.
"""

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels
from ..._graph.grid import Grid
from ..._graph.pieces import connected_pieces
from ..intensities import TOP, Intensities

_LEAST_STEP = TOP / 50  # a smaller one is noise, or a band of a smooth gradient
_LEAST_FLAT = 0.5  # of the faces
_SPECK, _MOST_SPECKS = 8, 10  # more zones under this size are noise, or bits of a slanted line
_SMALL, _MOST_SMALL = 1 / 2000, 0.05  # of the image; more in such zones is enlarged noise


def flat_zones(intensities: Intensities, grid: Grid, team: Team) -> Labels | None:
    """Return (z, y, x) zones from 0, with -1 where masked; or None if it is no drawing."""
    mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
    # The middle row alone rules out nearly every other image.
    row = np.s_[grid.shape3[0] // 2, grid.shape3[1] // 2, np.newaxis, np.newaxis]
    if _flat_share(intensities[:, *row], None if mask is None else mask[row]) < 0:
        return None
    if not _LEAST_FLAT <= _flat_share(intensities, mask) < 1:
        return None
    zones = grid.paint(np.zeros(grid.n_nodes, np.int32), -1)
    for channel in intensities:
        zones = connected_pieces(zones, team, channel.view(np.int32))[0]
    sizes = np.bincount(zones[zones >= 0])
    shares = sizes / grid.n_nodes
    if (sizes < _SPECK).sum() > _MOST_SPECKS or shares[shares < _SMALL].sum() > _MOST_SMALL:
        return None
    return zones


def _flat_share(intensities: Intensities, mask: NDArray[np.bool_] | None) -> float:
    """Return the share of faces between equal pixels, or -1 if two differ only slightly."""
    n_faces = n_steps = 0
    for axis in range(3):
        along = np.moveaxis(intensities, axis + 1, 1)
        steps = np.zeros(along[0, 1:].shape, np.float32)
        for channel in along:
            np.maximum(steps, np.abs(channel[1:] - channel[:-1]), out=steps)
        if mask is not None:
            kept = np.moveaxis(mask, axis, 0)
            steps = steps[kept[1:] & kept[:-1]]
        if ((steps > 0) & (steps < _LEAST_STEP)).any():
            return -1
        n_faces, n_steps = n_faces + steps.size, n_steps + int(np.count_nonzero(steps))
    return 1 - n_steps / max(n_faces, 1)
