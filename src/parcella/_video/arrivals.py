"""Things that come into view: hidden objects that return, and new ones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import connected_components

from .._base.types import Labels
from .memory import Memory, histograms_of
from .slices import Floats, Slice

_MISSING = 0.6  # an object with less than this share of its usual size is looked for
_ALIKE = 0.7  # the overlap of histograms that identifies an object
_NEAR = 6  # standard deviations of the object's own pixels
_FAR = 10  # likewise: a distance that counts as much as having no colour in common
_YOUNG = 12  # frames
_LEAST_SHARE, _LEAST_SIZE = 1e-3, 20  # of a new thing: as a share of the frame, and in pixels


class _Offer(NamedTuple):
    lost: int
    members: NDArray[np.intp]
    cost: float


def missing(memory: Memory) -> NDArray[np.bool_]:
    return np.logical_and(memory["visible"] < _MISSING * memory["size"], memory["id"] > 0)


def find_again(
    now: Slice,
    owners: Labels,
    since: NDArray[np.int64],
    looks: Floats,
    moves: Floats,
    memory: Memory,
) -> None:
    """Give missing objects the patches that look like them, and not like their present owner.

    `since` is the frame in which each region's matter first showed. What was in view beside the
    whole object is some other thing, however alike. A patch needs less telling colours if it is
    where the object was, and does not move with its owner.
    """
    own = looks[np.arange(len(owners)), owners]
    restless = moves[np.arange(len(owners)), owners] < 0.3
    models, offers = memory.models(), []
    for lost in np.flatnonzero(missing(memory)).tolist():
        offsets = now.centres - memory["whole_centre"][lost]
        depths = (offsets @ np.linalg.pinv(memory["spread"][lost]) * offsets).sum(1)
        telling = np.where(restless & (depths < _NEAR**2), 0.7, 5)
        free = (since > memory["whole_at"][lost]) & (looks[:, lost] > telling * own)
        for members, size, histogram in _patches(now, free):
            overlap = np.sqrt(histogram * models[lost]).sum()
            if overlap > _ALIKE and 0.05 < size / memory["size"][lost] < 3:
                cost = 1 - overlap + depths[members].mean() / _FAR**2
                offers.append(_Offer(lost, members, cost))
    for lost, members, _ in _matched(offers, now.sizes):
        owners[members] = lost


def _matched(offers: list[_Offer], sizes: Floats) -> list[_Offer]:
    """Pair objects with patches at the least cost in all, dearest first.

    Colour cannot tell look-alikes apart. Squared distances do, even if all have moved together.
    """
    if not offers:
        return []
    from scipy.optimize import linear_sum_assignment  # slow to import, and seldom needed

    rows = np.unique([offer.lost for offer in offers], return_inverse=True)[1]
    largest = [members[sizes[members].argmax()] for _, members, _ in offers]
    columns = np.unique(largest, return_inverse=True)[1]
    numbers = np.full((rows.max() + 1, columns.max() + 1), -1)
    numbers[rows, columns] = np.arange(len(offers))
    costs = np.array([offer.cost for offer in offers])
    chosen = numbers[linear_sum_assignment(np.append(costs, costs.sum() + 1)[numbers])]
    return sorted((offers[k] for k in chosen[chosen >= 0]), key=lambda offer: -offer.cost)


def new_things(
    now: Slice, owners: Labels, ages: NDArray[np.int64], looks: Floats
) -> Iterator[NDArray[np.intp]]:
    """Yield patches that came lately, and whose colours their owner does not have."""
    self_likeness = now.histograms.power(2).sum(1) / now.sizes**2
    strange = looks[np.arange(len(owners)), owners] < 0.02 * self_likeness
    for members, size, _ in _patches(now, strange & (ages < _YOUNG)):
        if size >= max(_LEAST_SHARE * now.pixels.size, _LEAST_SIZE):
            yield members


def _patches(
    now: Slice, chosen: NDArray[np.bool_]
) -> Iterator[tuple[NDArray[np.intp], float, Floats]]:
    """Yield the regions, size and histogram of each connected patch of the chosen regions."""
    regions = np.flatnonzero(chosen)
    if len(regions) == 0:
        return
    touching = now.touching[regions][:, regions]
    count, patches = connected_components(touching, directed=False)
    groups = np.zeros(len(chosen), int)
    groups[regions] = patches
    histograms = histograms_of(now, groups, count, chosen.astype(float))
    for patch, size in enumerate(np.bincount(patches, now.sizes[regions])):
        yield regions[patches == patch], size, histograms[patch]
