"""How strongly each region of a new slice is drawn to each community, and to its neighbours."""

import numpy as np
from scipy import sparse

from .._base.types import Labels
from .affine_cy import misfit
from .links import Links
from .memory import Memory
from .motion import Motion
from .slices import Floats, Slice

# What each kind of link is worth, for each pixel of a region. It leads to the community...
_CARRIED = 0.4  # ...that the region's pixels came from,
_ALIKE = 0.6  # ...that had regions of its colour near there,
_LOOKS = 1.6  # ...whose model of colour explains it,
_MOVES = 1.0  # ...or that it moves with.
_STRAY = 0.1  # lost for each standard deviation that it lies outside an object
_SIDES = 4.0  # between two regions of the slice, for each face of full affinity


def pulls(
    now: Slice, motion: Motion, links: Links, owners: list[Labels], memory: Memory
) -> tuple[Floats, Floats]:
    """Return the weight that links each pixel of each region to each community.

    `owners` are the communities found in the earlier slices, latest first. Also return how well
    each region moves with each community, from 0 to 1.
    """

    def by_community(linked: sparse.csr_array, labels: Labels) -> Floats:
        entries = linked.data, labels[linked.indices], linked.indptr
        return sparse.csr_array(entries, (len(now.sizes), len(memory))).toarray()

    came_from = by_community(links.carried, owners[0])
    trust = np.exp(-motion.mismatch / 12)[:, np.newaxis]
    alike = np.sum([by_community(*pair) for pair in zip(links.alike, owners, strict=True)], axis=0)
    alike /= alike.sum(1, keepdims=True) + 0.05

    # Colour and motion say nothing of place, so they link only to communities that are near.
    near = (came_from > 0.2).astype(float)
    if memory.has_background:
        near[:, 0] = 1
    once = np.minimum(near + now.touching @ near, 1)
    near = (once + np.minimum(once + now.touching @ once, 1)) / 2

    members = (came_from > 0.5) * (trust * now.sizes[:, np.newaxis])
    moves, strays = _compare_with_members(now, motion, members, near, memory.has_background)
    total = _CARRIED * trust * came_from + _ALIKE * alike - _STRAY * strays
    total += near * (_LOOKS * memory.claims(now, near > 0) + _MOVES * moves)
    return np.maximum(total, 0), moves


def sides(now: Slice, motion: Motion) -> sparse.csr_array:
    """Return the weight between each two regions that touch: less if they move apart."""
    a, b = now.regions.pairs.T
    apart = np.linalg.norm((motion.shifts[a] - motion.shifts[b]) * now.steps, axis=1)
    areas, affinities = now.regions.sums[:, 0], now.regions.sums[:, 1]
    return now.contacts(_SIDES * np.sqrt(areas * affinities) / (1 + (apart / 4) ** 2))


def _compare_with_members(
    now: Slice, motion: Motion, members: Floats, near: Floats, has_background: bool
) -> tuple[Floats, Floats]:
    """Return how well each region fits a community's affine motion, and how far outside it lies."""
    fits, strays = np.zeros(members.shape), np.zeros(members.shape)
    centres, shifts = now.centres * now.steps, motion.shifts * now.steps
    tolerances = 1.5 + 0.15 * np.linalg.norm(shifts, axis=1)
    for community in np.flatnonzero(members.any(0)):
        around = np.flatnonzero(near[:, community])
        say = members[around, community]
        if has_background and community > 0:
            offsets = centres[around] - np.average(centres[around], 0, say)
            spread = (offsets.T * say) @ offsets / say.sum() + 16 * np.eye(3)
            distances = np.sqrt((offsets @ np.linalg.inv(spread) * offsets).sum(1))
            strays[around, community] = np.maximum(distances - 1.5, 0)
            say = say * (1.1 - fits[around, 0])  # so that leaked scenery does not set the motion
        errors = misfit(centres[around], shifts[around], say)
        fits[around, community] = 1 / (1 + (errors / tolerances[around]) ** 2)
    return fits, strays
