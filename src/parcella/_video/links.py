"""The links from a new slice to the slices before it. They follow the motion between frames."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from .motion import Motion, sources
from .slices import Floats, Slice

_LINKS = 6  # from a region to each earlier slice
_REACH, _SHADE = 8.0, 8.0  # working pixels, and a difference of colour, that weaken a link alike


class Past(NamedTuple):
    """The regions of an earlier slice, where motion has carried them by the latest one."""

    places: Floats
    colors: Floats


class Links(NamedTuple):
    """Matrices with a row for each region of the new slice."""

    carried: sparse.csr_array  # the share of its pixels that came from each region of the last one
    alike: list[sparse.csr_array]  # to regions of its colour near where it came from, by slice


def link(now: Slice, before: Slice, motion: Motion, window: list[Past]) -> Links:
    n = len(now.sizes)
    came_from = before.pixels[*sources(now, motion.shifts)]
    rows = np.arange(n).repeat(came_from.shape[1])
    shares = np.full(came_from.size, 1 / came_from.shape[1])
    carried = sparse.csr_array((shares, (rows, came_from.ravel())), (n, len(before.sizes)))

    def keys(places: Floats, colors: Floats) -> Floats:
        return np.hstack([places * now.steps / _REACH, colors / _SHADE])

    alike, mine = [], keys(now.centres + motion.shifts, now.colors)
    for past in window:
        count = min(_LINKS, len(past.places))
        tree = KDTree(keys(*past), balanced_tree=False)
        distances, found = tree.query(mine, range(1, count + 1), eps=1)
        entries = np.exp(-distances).ravel(), found.ravel(), np.arange(n + 1) * count
        alike.append(sparse.csr_array(entries, (n, len(past.places))))
    return Links(carried, alike)


def carry_on(past: Past, before: Slice, motion: Motion, links: Links) -> Past:
    """Move the regions of an earlier slice on to the new one, with whatever lies at their place."""
    # The small extra term lets what was not seen again move as the frame does.
    forward = links.carried.T @ motion.shifts + 1e-3 * np.median(motion.shifts, axis=0)
    forward /= links.carried.sum(0)[:, np.newaxis] + 1e-3
    places = np.clip(np.rint(past.places), 0, np.array(before.pixels.shape) - 1).astype(int)
    return past._replace(places=past.places - forward[before.pixels[*places.T]])
