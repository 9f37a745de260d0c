"""The links from a new slice to the slices before it. They follow the motion between frames."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from .._base.team import Team
from .motion import Motion, distances_outside
from .samples_cy import sources_of
from .slices import Floats, Slice

_LINKS = 6  # from a region to each earlier slice
_REACH, _SHADE = 8.0, 8.0  # working pixels, and a difference of colour, that weaken a link alike
_OUT_OF_REACH = 4.0  # times that reach


class Past(NamedTuple):
    """The regions of an earlier slice, where motion has carried them by the latest one."""

    places: Floats
    colors: Floats


class Links(NamedTuple):
    """Matrices with a row for each region of the new slice."""

    carried: sparse.csr_array  # the share of its pixels that came from each region of the last one
    alike: list[sparse.csr_array]  # to regions of its colour near where it came from, by slice


def link(
    now: Slice,
    before: Slice,
    motion: Motion,
    window: list[Past],
    followed: list[NDArray[np.bool_]],
    team: Team,
) -> Links:
    """Far from the `followed` regions of a slice all is background, and has no links by colour."""
    n, came_from = len(now.sizes), sources_of(now.samples, motion.shifts, before.pixels, team)
    shares = np.full(came_from.size, 1 / came_from.shape[1])
    entries = shares, came_from.ravel(), np.arange(n + 1) * came_from.shape[1]
    carried = sparse.csr_array(entries, (n, len(before.sizes)))
    carried.sum_duplicates()

    def keys(places: Floats, colors: Floats) -> Floats:
        return np.hstack([places * now.steps / _REACH, colors / _SHADE])

    mine = keys(now.centres + motion.shifts, now.colors)
    pairs = zip(window, followed, strict=True)
    return Links(carried, [_alike(mine, keys(*past), wanted) for past, wanted in pairs])


def _alike(mine: Floats, theirs: Floats, followed: NDArray[np.bool_]) -> sparse.csr_array:
    shape = len(mine), len(theirs)
    outside = [distances_outside(keys[:, :3], theirs[followed, :3]) for keys in (mine, theirs)]
    asks, offered = outside[0] < _OUT_OF_REACH, np.flatnonzero(outside[1] < 2 * _OUT_OF_REACH)
    if not asks.any():
        return sparse.csr_array(shape)
    count, tree = min(_LINKS, len(offered)), KDTree(theirs[offered], balanced_tree=False)
    distances, found = tree.query(mine[asks], range(1, count + 1), eps=1)
    starts = np.append(0, np.cumsum(asks)) * count
    return sparse.csr_array((np.exp(-distances).ravel(), offered[found].ravel(), starts), shape)


def carry_on(past: Past, before: Slice, motion: Motion, links: Links) -> Past:
    """Move the regions of an earlier slice on to the new one, with whatever lies at their place."""
    # The small extra term lets what was not seen again move as the frame does.
    forward = links.carried.T @ motion.shifts + 1e-3 * np.median(motion.shifts, axis=0)
    forward /= links.carried.sum(0)[:, np.newaxis] + 1e-3
    places = np.clip(np.rint(past.places), 0, np.array(before.pixels.shape) - 1).astype(int)
    return past._replace(places=past.places - forward[before.pixels[*places.T]])
