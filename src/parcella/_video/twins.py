"""Round things that look alike and touch, such as nuclei. Only shape and speed tell them apart."""

import numpy as np
from scipy import ndimage
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist

from .._base.types import Labels
from .memory import Memory
from .slices import Floats, Slice

_ALIKE, _ROUND = 0.8, 0.85
_BALL_VOLUME = {1: 2, 2: np.pi, 3: 4 * np.pi / 3}
_PATIENCE = 30  # frames for which a hidden twin is carried on at its last speed
_ENCLOSED, _WALL = 0.75, 4.0  # a share of the outline, and a line's contrast in lightness


def note_walls(picture: Labels, now: Slice, memory: Memory) -> None:
    """Mark the objects that others enclose, with lines between. Those say more than ellipsoids."""
    sums = np.zeros((3, len(memory)))
    for axis in range(3):
        labels, detail = (np.moveaxis(part, axis, 0) for part in (picture, now.detail))
        for here, there in ((np.s_[1:], np.s_[:-1]), (np.s_[:-1], np.s_[1:])):
            outline = labels[here] != labels[there]
            owner, shared = labels[here][outline], memory["id"][labels[there][outline]] > 0
            for total, weights in zip(
                sums, (None, shared, shared * detail[here][outline]), strict=True
            ):
                total += np.bincount(owner, weights, len(memory))
    outline, shared, lines = sums
    memory["walled"][:] = (shared > _ENCLOSED * outline) & (np.abs(lines) > _WALL * shared)


def separate(picture: Labels, steps: Floats, memory: Memory, frame: int) -> bool:
    """Divide each clump of twins among their ellipsoids, and update all centres and shapes.

    `picture` is the community of each working pixel. Return whether it was changed.
    """
    rows, boxes = memory.rows, ndimage.find_objects(picture + 1, len(memory))
    expected = rows["centre"] + rows["velocity"]
    clumps = _clumps(memory, expected, steps, picture.shape, frame)
    for clump in np.unique(clumps[rows["id"] > 0]):
        members = np.flatnonzero(clumps == clump)
        found = [
            np.argwhere(picture[boxes[k]] == k) + [side.start for side in boxes[k]]
            for k in members
            if boxes[k] is not None
        ]
        if not found:
            continue
        places, centres = np.vstack(found), expected[members]
        share = len(places) / max(rows["size"][members].sum(), 1)
        if len(members) == 1:
            centres = places.mean(0, keepdims=True)
            if share > _ROUND:
                rows["spread"][members] = np.cov(places.T, bias=True) + np.eye(3) / 12
        else:
            nearest, fitted = _divide(places, centres, rows["spread"][members])
            picture[*places.T] = members[nearest]
            # While one hides another, what shows of them says little of where they are.
            centres += (fitted - centres) if share > 0.93 else 0
        known = rows["size"][members, np.newaxis] > 0
        rows["velocity"][members] += known * 0.5 * (centres - expected[members])
        rows["centre"][members] = centres
    return bool(clumps.max() + 1 < len(clumps))


def _clumps(
    memory: Memory, centres: Floats, steps: Floats, shape: tuple[int, ...], frame: int
) -> Labels:
    rows, axes = memory.rows, np.flatnonzero(np.greater(shape, 1))
    if len(axes) == 0:
        return np.arange(len(rows), dtype=np.int32)
    spreads = (rows["spread"] * np.outer(steps, steps))[:, axes][:, :, axes]
    radii = np.sqrt((len(axes) + 2) * np.maximum(np.linalg.eigvalsh(spreads), 0))
    volumes = _BALL_VOLUME[len(axes)] * radii.prod(1) / steps[axes].prod()
    eligible = (
        (rows["id"] > 0)
        & ~rows["walled"]
        & (volumes > 0)
        & (rows["size"] > _ROUND * volumes)
        & (rows["size"] < 0.2 * np.prod(shape))
        & (frame - rows["whole_at"] < _PATIENCE)
    )
    roots = np.sqrt(memory.models())
    close = cdist(centres * steps, centres * steps) < 1.2 * (radii[:, -1:] + radii[:, -1])
    linked = close & (roots @ roots.T > _ALIKE) & eligible & eligible[:, np.newaxis]
    if np.count_nonzero(linked) == np.count_nonzero(linked.diagonal()):
        return np.arange(len(rows), dtype=np.int32)
    return connected_components(linked, directed=False)[1]


def _divide(places: Floats, centres: Floats, spreads: Floats) -> tuple[Labels, Floats]:
    """Give each place to the ellipsoid that it lies deepest in, and let those settle."""
    whitenings = np.linalg.cholesky(np.linalg.inv(spreads))
    centres, nearest = centres.copy(), np.zeros(len(places), np.int32)
    for _ in range(3):
        least = np.full(len(places), np.inf)
        for number, (centre, whitening) in enumerate(zip(centres, whitenings, strict=True)):
            depth = np.square((places - centre) @ whitening).sum(1)
            nearest[depth < least] = number
            np.minimum(least, depth, out=least)
        for number in np.unique(nearest):
            centres[number] = places[nearest == number].mean(0)
    return nearest, centres
