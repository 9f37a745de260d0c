"""The links from a new slice to the communities of the slices before it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from .._community.partition import Labels
from .motion import Motion, misfit
from .slices import Floats, Slice

_LINKS = 6  # from a region to each earlier slice
_REACH, _SHADE = 8.0, 8.0  # working pixels, and a difference of colour, that weaken a link alike


@dataclass(frozen=True)
class Weights:
    """What each kind of link is worth, for each pixel of a region."""

    carried: float = 1.0  # to the community that its pixels came from
    alike: float = 1.5  # to regions of its colour near where it came from
    looks: float = 1.0  # to the community whose model of colour explains it
    moves: float = 0.7  # to the community that it moves with
    sides: float = 4.0  # between regions of the slice, for each unit of affinity


class Past(NamedTuple):
    """An earlier slice, with its regions carried along to the latest one."""

    places: Floats
    colors: Floats
    owners: Labels


def shares(
    rows: NDArray[np.integer], columns: Labels, weights: Floats | None, shape: tuple[int, int]
) -> Floats:
    """Return a table of the weights summed by row and column."""
    keys = rows.astype(np.int64) * shape[1] + columns
    return np.bincount(keys.ravel(), weights, shape[0] * shape[1]).reshape(shape).astype(float)


def pulls(
    now: Slice,
    motion: Motion,
    carried: Labels,
    window: list[Past],
    looks: Floats,
    weights: Weights,
) -> Floats:
    """Return the weight, for each pixel, that links each region to each community.

    `carried` is the community of the pixel that each pixel came from, and `looks` how well each
    community's colours explain each region.
    """
    shape = looks.shape
    came_from = shares(now.pixels, carried, None, shape) / now.sizes[:, np.newaxis]
    trust = np.exp(-motion.mismatch / 12)[:, np.newaxis]

    alike = np.zeros(shape)
    mine = _keys(now, now.centres + motion.shifts, now.colors)
    rows = np.arange(shape[0])[:, np.newaxis]
    for past in window:
        ranks = range(1, min(_LINKS, len(past.owners)) + 1)
        distances, found = _tree(_keys(now, past.places, past.colors)).query(mine, ranks, eps=0.5)
        alike += shares(rows, past.owners[found], np.exp(-distances).ravel(), shape)
    alike /= alike.sum(1, keepdims=True) + 0.05

    # Colour and motion say nothing of place, so they link only to communities that are near.
    touching = now.contacts(np.ones(len(now.regions.pairs)))
    near = (came_from > 0.2).astype(float)
    once = np.minimum(near + touching @ near, 1)
    near = (once + np.minimum(once + touching @ once, 1)) / 2

    moves = np.zeros(shape)
    shifts = motion.shifts * now.steps
    for community in np.flatnonzero((came_from > 0.5).any(0)):
        around = np.flatnonzero(near[:, community])
        members = (now.sizes * (came_from[:, community] > 0.5) * trust[:, 0])[around]
        errors = misfit(now.centres[around] * now.steps, shifts[around], members)
        moves[around, community] = 1 / (1 + (errors / 3) ** 2)

    looks = looks * (near > 0)
    looks /= looks.sum(1, keepdims=True) + 1e-12
    return (
        weights.carried * trust * came_from
        + weights.alike * alike
        + near * (weights.looks * looks + weights.moves * moves)
    )


def sides(now: Slice, motion: Motion, weights: Weights) -> Floats:
    """Return the weight between each two regions that touch: less if they move apart."""
    a, b = now.regions.pairs.T
    apart = np.linalg.norm((motion.shifts[a] - motion.shifts[b]) * now.steps, axis=1)
    areas, affinities = now.regions.sums[:, 0], now.regions.sums[:, 1]
    return weights.sides * np.sqrt(areas * affinities) / (1 + (apart / 4) ** 2)


def nearest(now: Slice, places: Floats, colors: Floats, past: Past) -> NDArray[np.intp]:
    """Return, for each region of `past`, which of the places and colours is most like it."""
    return _tree(_keys(now, places, colors)).query(_keys(now, past.places, past.colors), eps=1)[1]


def _keys(now: Slice, places: Floats, colors: Floats) -> Floats:
    return np.hstack([places * now.steps / _REACH, colors / _SHADE])


def _tree(keys: Floats) -> KDTree:
    return KDTree(keys, balanced_tree=False)
