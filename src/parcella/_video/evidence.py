"""How strongly each region of a new slice is drawn to each community, and to its neighbours."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._community.partition import Labels
from .links import Links
from .memory import Memory
from .motion import Motion, misfit
from .slices import Floats, Slice


@dataclass(frozen=True)
class Weights:
    """What each kind of link is worth, for each pixel of a region."""

    carried: float = 0.7  # to the community that its pixels came from
    alike: float = 1.0  # to regions of its colour near where it came from
    looks: float = 1.2  # to the community whose model of colour explains it
    moves: float = 1.0  # to the community that it moves with
    scenery: float = 0.2  # to the background, if there is one
    sides: float = 4.0  # between regions of the slice, for each face of full affinity
    far: float = 0.3
    tol: float = 2.0
    tolrel: float = 0.15
    apart: float = 4.0
    first: float = 0.5
    trust: float = 12.0
    rate: float = 0.1
    beside: float = 0.1
    nb: float = 0.5


def pulls(
    now: Slice, motion: Motion, links: Links, owners: list[Labels], memory: Memory, weights: Weights
) -> Floats:
    """Return the weight that links each pixel of each region to each community.

    `owners` are the communities found in the earlier slices, latest first.
    """

    def by_community(linked: sparse.csr_array, labels: Labels) -> Floats:
        entries = linked.data, labels[linked.indices], linked.indptr
        return sparse.csr_array(entries, (len(now.sizes), len(memory))).toarray()

    came_from = by_community(links.carried, owners[0])
    trust = np.exp(-motion.mismatch / weights.trust)[:, np.newaxis]
    alike = np.sum([by_community(*pair) for pair in zip(links.alike, owners, strict=True)], axis=0)
    alike /= alike.sum(1, keepdims=True) + 0.05

    # Colour and motion say nothing of place, so they link only to communities that are near.
    near = (came_from > 0.2).astype(float)
    if memory.has_background:
        near[:, 0] = 1
    once = np.minimum(near + now.touching @ near, 1)
    near = (1-weights.nb)*once + weights.nb*np.minimum(once + now.touching @ once, 1)

    total = weights.carried * trust * came_from + weights.alike * alike
    total += weights.looks * near * memory.claims(now, near > 0)
    members = (came_from > 0.5) * (trust * now.sizes[:, np.newaxis])
    total += weights.moves * near * _moves_with(now, motion, members, near, memory.has_background, weights)
    if memory.has_background:
        total[:, 0] += weights.scenery
        for k in range(1, len(memory)):
            if members[:, k].any():
                c = np.average(now.centres, 0, members[:, k])
                d = now.centres - c
                C = (d.T * members[:, k]) @ d / members[:, k].sum() + np.eye(3) * 16
                m = np.sqrt(((d @ np.linalg.inv(C)) * d).sum(1))
                total[:, k] -= weights.far * np.maximum(m - 1.5, 0)
        np.maximum(total, 0, out=total)
    return total


def sides(now: Slice, motion: Motion, weights: Weights) -> sparse.csr_array:
    """Return the weight between each two regions that touch: less if they move apart."""
    a, b = now.regions.pairs.T
    apart = np.linalg.norm((motion.shifts[a] - motion.shifts[b]) * now.steps, axis=1)
    areas, affinities = now.regions.sums[:, 0], now.regions.sums[:, 1]
    return now.contacts(weights.sides * np.sqrt(areas * affinities) / (1 + (apart / weights.apart) ** 2))


def _moves_with(
    now: Slice, motion: Motion, members: Floats, near: Floats, has_background: bool, weights
) -> Floats:
    """Return, from 0 to 1, how well each community's affine motion explains each region's."""
    fits = np.zeros(members.shape)
    centres, shifts = now.centres * now.steps, motion.shifts * now.steps
    for community in np.flatnonzero(members.any(0)):
        around = np.flatnonzero(near[:, community])
        say = members[around, community]
        if has_background and community > 0:
            say = say * (1.1 - fits[around, 0])  # so that leaked scenery does not set the motion
        errors = misfit(centres[around], shifts[around], say)
        speed = np.linalg.norm(shifts[around], axis=1)
        fits[around, community] = 1 / (1 + (errors / (weights.tol + weights.tolrel * speed)) ** 2)
    return fits
