"""Drawings: masks, cartoons and phantoms, whose flat zones are the regions to the last pixel.

Cues blur, as noise demands. In a picture that has no noise, that only rounds corners and loses
thin lines, so there the zones bound the fine regions and are completed before any two merge.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._base.types import Labels
from .._graph.grid import Grid
from .fine import checkers, connected_pieces
from .intensities import TOP, Intensities
from .merging import merge_keys
from .region_sums import Regions
from .settings import Criterion

_LEAST_STEP = TOP // 50  # a smaller one is noise, or a band of a smooth gradient
_MOST_CHANNELS = 5  # whose intensities fit in one integer
_LEAST_FLAT = 0.6  # of the faces; random black and white has a half
_SPECK, _MOST_SPECKS = 8, 10  # more zones under this size are noise, or bits of a slanted line
_SMALL, _MOST_SMALL = 1 / 2000, 0.05  # of the picture; more in such zones is enlarged noise
_APART = 1000.0  # added to the key of two zones; far more than its other terms can be
_HIGHEST_WITHIN = 1 / 32  # so a zone stays whole over the useful range of resolutions


def is_drawing(intensities: Intensities, grid: Grid) -> bool:
    """Whether most neighbours are equal, and all others clearly differ."""
    mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
    # The middle row alone rules out nearly every other picture.
    row = np.s_[grid.shape3[0] // 2, grid.shape3[1] // 2, np.newaxis, np.newaxis]
    return (
        len(intensities) <= _MOST_CHANNELS
        and _flat_share(intensities[:, *row], None if mask is None else mask[row]) >= 0
        and _LEAST_FLAT <= _flat_share(intensities, mask) < 1
    )


def flat_zones(intensities: Intensities, grid: Grid, min_size: int) -> Labels | None:
    """Return (z, y, x) zones from 1, with 0 where masked; or None if specks make it a texture."""
    from scipy.ndimage import binary_dilation
    from skimage.measure import label
    from skimage.segmentation import watershed

    mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
    colors = np.zeros(grid.shape3, np.int64)
    for channel in intensities:
        colors *= TOP + 1
        colors += channel
    zones = label(colors + 1 if mask is None else (colors + 1) * mask, connectivity=1)
    sizes = np.bincount(zones.ravel())
    shares = sizes[1:] / grid.n_nodes
    if (sizes[1:] < _SPECK).sum() > _MOST_SPECKS or shares[shares < _SMALL].sum() > _MOST_SMALL:
        return None
    if (small := sizes < min_size)[1:].any():
        # Large zones grow over small ones. What the mask cuts off from all of them stays as it is.
        doomed = small[zones] & (zones > 0)
        near = binary_dilation(doomed) & (zones > 0)
        grown = watershed(np.zeros(zones.shape, np.uint8), zones * (near & ~doomed), mask=near)
        np.copyto(zones, grown, where=grown > 0)
    return np.ascontiguousarray(zones, np.int32)


def _flat_share(intensities: Intensities, mask: NDArray[np.bool_] | None) -> float:
    """Return the share of faces between equal pixels, or -1 if two differ only slightly."""
    n_faces = n_steps = 0
    for axis in range(3):
        along = np.moveaxis(intensities.view(np.int16), axis + 1, 1)
        steps = np.abs(along[:, 1:] - along[:, :-1]).max(0)
        if mask is not None:
            kept = np.moveaxis(mask, axis, 0)
            steps = steps[kept[1:] & kept[:-1]]
        if ((steps > 0) & (steps < _LEAST_STEP)).any():
            return -1
        n_faces, n_steps = n_faces + steps.size, n_steps + int(np.count_nonzero(steps))
    return 1 - n_steps / max(n_faces, 1)


def tiled(zones: Labels, grid: Grid, size: float) -> Labels:
    """Return fine regions from 0, with -1 where masked: the zones, cut into boxes of `size`."""
    sides = grid.reach(grid.step * size ** (1 / grid.n_axes))
    boxes = (2 * zones + checkers(zones.shape, sides)) * (zones > 0)
    return connected_pieces(boxes)


def merge_by_zone(
    regions: Regions, labels: Labels, zones: Labels, criterion: Criterion, min_size: int, team: Team
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Return merges and heights as `merge` does, such that the default cut gives the zones."""
    zone_of = np.zeros(len(regions.sizes) + 1, np.int32)
    zone_of[labels] = zones
    a, b = zone_of[regions.pairs.T]
    # One more cue, whose mean over a boundary is e between two zones and 1 within one.
    sums = np.column_stack([regions.sums, regions.sums[:, 0] * np.where(a != b, math.e, 1)])
    merges, keys = merge_keys(regions._replace(sums=sums), criterion, min_size, team, _APART)
    between = keys > _APART / 2
    heights = np.exp(keys - _APART * between)
    return merges, np.where(between, 1 + heights, _HIGHEST_WITHIN * heights / (1 + heights))
