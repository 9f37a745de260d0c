"""Things that come into view: hidden objects that return, and new ones."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .._base.types import Labels
from .memory import Memory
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
    lost = np.flatnonzero(missing(memory))
    own = looks[np.arange(len(owners)), owners]
    restless = moves[np.arange(len(owners)), owners] < 0.3
    likeness = (looks[:, lost] / own[:, np.newaxis] * (since[:, None] > memory["whole_at"][lost])).T
    which, regions = np.nonzero(likeness > 0.7)
    if not len(regions):
        return
    offsets = now.centres[regions] - memory["whole_centre"][lost[which]]
    inverses, depths = np.linalg.pinv(memory["spread"][lost]), np.zeros(likeness.shape)
    depths[which, regions] = np.einsum("ki,kij,kj->k", offsets, inverses[which], offsets)
    found = _Patches.of(now, likeness > np.where(restless & (depths < _NEAR**2), 0.7, 5))
    sought, shares = lost[found.rows], found.histograms.tocoo()
    common = np.sqrt(shares.data * memory.models()[sought[shares.row], shares.col])
    overlaps, sizes = (
        np.bincount(shares.row, common, len(sought)),
        found.sizes / memory["size"][sought],
    )
    offers = []
    for patch in np.flatnonzero((overlaps > _ALIKE) & (sizes > 0.05) & (sizes < 3)):
        members = found.members(patch)
        cost = 1 - overlaps[patch] + depths[found.rows[patch], members].mean() / _FAR**2
        offers.append(_Offer(int(sought[patch]), members, cost))
    for offer in _matched(offers, now.sizes):
        owners[offer.members] = offer.lost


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
    found = _Patches.of(now, (strange & (ages < _YOUNG))[np.newaxis])
    is_large = found.sizes >= max(_LEAST_SHARE * now.pixels.size, _LEAST_SIZE)
    return map(found.members, np.flatnonzero(is_large))


class _Patches(NamedTuple):
    """The connected patches of each row of chosen regions."""

    rows: NDArray[np.intp]
    regions: sparse.csr_array  # (patch, region)
    sizes: Floats
    histograms: sparse.csr_array  # each adds up to 1

    @classmethod
    def of(cls, now: Slice, chosen: NDArray[np.bool_]) -> "_Patches":
        (rows, regions), (a, b) = np.nonzero(chosen), now.regions.pairs.T
        numbers, count = np.zeros(chosen.shape, np.int32), len(rows)
        numbers[rows, regions] = np.arange(count)
        row, pair = np.nonzero(chosen[:, a] & chosen[:, b])
        ends = numbers[row, a[pair]], numbers[row, b[pair]]
        touching = sparse.csr_array((np.ones(len(row)), ends), (count, count))
        n_patches, patches = connected_components(touching, directed=False)
        members = sparse.csr_array(
            (np.ones(count), (patches, regions)), (n_patches, len(now.sizes))
        )
        sums = members @ now.histograms
        sums.data /= np.repeat(np.maximum(sums.sum(1), 1e-9), np.diff(sums.indptr))
        firsts = np.unique(patches, return_index=True)[1]
        return cls(rows[firsts], members, members @ now.sizes, sums)

    def members(self, patch: int | np.integer) -> NDArray[np.intp]:
        starts = self.regions.indptr
        return np.asarray(self.regions.indices[starts[patch] : starts[patch + 1]], np.intp)
