"""Correct one frame's cells by the frame before it and the frames that follow.

Cells do not fuse, nor vanish and come back, nor fall apart and heal. Where the candidates of one
frame say that they did, the other frames outvote it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components

from ..._base.types import Labels
from .detection import Found
from .sightings import Floats, Indices

_BROAD = 0.6  # a contact, as a share of the smaller object's width
_LONGEST_HELD, _LONGEST_CARRIED = 3, 6  # frames: as one against the candidates, and without any
_WORTH_LINKING, _CARRIED_ODDS = -1.5, -3.0  # logarithms

Box = tuple[slice, ...]


class Cells(NamedTuple):
    """A frame's cells, numbered from 1. The other fields are by number."""

    labels: Labels
    odds: Floats
    is_whole: NDArray[np.bool_]  # it has been seen clear of others, so it is no fragment
    overruled: Indices  # frames in a row for which it has had no one candidate


class Overlaps(NamedTuple):
    """Pairs of one of this frame's objects and another frame's that share pixels."""

    own: Indices
    other: Indices
    shared: Floats
    own_sizes: Floats  # by label, as is the next
    other_sizes: Floats

    @classmethod
    def of(cls, own: Labels, other: Labels) -> "Overlaps":
        both = np.flatnonzero((own > 0) & (other > 0))
        count = int(other.max()) + 1
        pairs, shared = np.unique(
            own.ravel()[both].astype(np.int64) * count + other.ravel()[both], return_counts=True
        )
        return cls(*np.divmod(pairs, count), shared.astype(float), _sizes(own), _sizes(other))

    def homes(self) -> Indices:
        """Return the other object that holds most of each of these, or 0."""
        homes = np.zeros(len(self.own_sizes), np.intp)
        inside = self.shared > 0.5 * self.own_sizes[self.own]
        homes[self.own[inside]] = self.other[inside]
        return homes

    def is_like(self, counts: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Return which objects have much the place and size of another that counts."""
        unions = self.own_sizes[self.own] + self.other_sizes[self.other] - self.shared
        is_pair = counts[self.other] & (self.shared > 0.3 * unions)
        return np.bincount(self.own, is_pair, len(self.own_sizes)) > 0

    def turned(self) -> "Overlaps":
        return Overlaps(self.other, self.own, self.shared, self.other_sizes, self.own_sizes)


def shifted(labels: Labels, shift: Floats) -> Labels:
    moved, steps = np.zeros_like(labels), np.rint(shift).astype(int).tolist()
    target = tuple(
        slice(max(k, 0), max(n + k, 0)) for k, n in zip(steps, labels.shape, strict=True)
    )
    source = tuple(
        slice(max(-k, 0), max(n - k, 0)) for k, n in zip(steps, labels.shape, strict=True)
    )
    moved[target] = labels[source]
    return moved


def mend(now: Found, before: Cells | None, ahead: Sequence[Found], steps: Floats) -> Cells:
    """Return the frame's cells. The other frames' labels must be shifted onto this one."""
    if before is None:
        nothing = np.zeros_like(now.labels)
        before = Cells(nothing, np.zeros(1), np.zeros(1, bool), np.zeros(1, np.intp))
    groups = _healed(now, before, ahead, steps)
    labels, sizes = groups[now.labels], _sizes(now.labels)
    odds = np.bincount(groups, now.odds * sizes) / np.maximum(np.bincount(groups, sizes), 1)

    past = Overlaps.of(labels, before.labels)
    overruled = (before.overruled[past.homes()] + 1) * (np.bincount(groups) > 1)
    is_kept = (odds > _WORTH_LINKING) | past.is_like(np.ones(len(before.odds), bool))
    for later in () if is_kept[1:].all() else ahead:
        is_kept |= Overlaps.of(labels, later.labels).is_like(later.odds > 0)
    labels *= is_kept[labels]

    past = Overlaps.of(labels, before.labels)
    parted = _part_clumps(labels, past, before, steps, len(odds))
    carried = _carry_missed(labels, now, past, before, ahead, steps, len(odds) + len(parted))
    odds = np.concatenate([odds, odds[parted], np.full(len(carried), _CARRIED_ODDS)])
    overruled = np.concatenate([overruled, np.zeros_like(parted), before.overruled[carried] + 1])

    present = np.flatnonzero(np.append(1, _sizes(labels)[1:]))
    numbers = np.zeros(len(odds), np.int32)
    numbers[present] = np.arange(len(present))
    labels, odds = numbers[labels], odds[present]
    pairs, breadths = contacts(labels, steps)
    is_whole = odds > 0
    is_whole[pairs[:, breadths > _BROAD]] = False
    is_whole |= Overlaps.of(labels, before.labels).is_like(before.is_whole)
    return Cells(labels, odds, is_whole, overruled[present])


def _sizes(labels: Labels) -> Floats:
    return np.bincount(labels[labels > 0], minlength=1).astype(float)


def contacts(labels: Labels, steps: Floats) -> tuple[Indices, Floats]:
    """Return the pairs that touch, and each contact's width as a share of the smaller's."""
    count, keys, areas = int(labels.max()) + 1, [], []
    for axis, step in enumerate(steps):
        along = np.moveaxis(labels, axis, 0)
        low, high = np.minimum(along[:-1], along[1:]), np.maximum(along[:-1], along[1:])
        faces = (low > 0) & (low != high)
        keys.append(low[faces].astype(np.int64) * count + high[faces])
        areas.append(np.full(len(keys[-1]), steps.prod() / step))
    unique, index = np.unique(np.concatenate(keys), return_inverse=True)
    pairs, ndim = np.array(np.divmod(unique, count)), len(steps)
    smaller = _sizes(labels)[pairs].min(0, initial=np.inf) * steps.prod()
    # Faces along the axes overstate a slanted contact by about as much as a ball outgrows a box.
    widths = np.bincount(index, np.concatenate(areas), len(unique)) ** (1 / (ndim - 1))
    return pairs, widths / (1.4 * smaller ** (1 / ndim))


def _healed(now: Found, before: Cells, ahead: Sequence[Found], steps: Floats) -> Labels:
    """Return the group of each label, with the fragments of one cell in the same one."""
    (first, second), breadths = contacts(now.labels, steps)
    if not len(first):
        return np.arange(len(now.odds), dtype=np.int32)

    def are_one_in(overlaps: Overlaps) -> NDArray[np.bool_]:
        homes, sizes = overlaps.homes(), overlaps.own_sizes
        fits = sizes[first] + sizes[second] < 1.4 * overlaps.other_sizes[homes[first]]
        return np.asarray((homes[first] == homes[second]) & (homes[first] > 0) & fits)

    past = Overlaps.of(now.labels, before.labels)
    homes, is_known = past.homes(), past.is_like(np.ones(len(before.odds), bool))
    known = homes * is_known
    were_two = (known[first] != known[second]) & (known[first] * known[second] > 0)
    heals = np.sum([are_one_in(Overlaps.of(now.labels, later.labels)) for later in ahead], 0)
    is_broad = breadths > _BROAD
    # Sisters touch too. They count as one for a few frames, unless they part sooner.
    is_held = before.overruled[homes[first]] < _LONGEST_HELD
    is_held |= np.minimum(now.odds[first], now.odds[second]) < 0
    is_one = are_one_in(past) & ((heals > 0) | (is_broad & is_held))
    is_one |= ~were_two & (heals > len(ahead) / 2) & is_broad
    links = np.ones(is_one.sum()), (first[is_one], second[is_one])
    return connected_components(sparse.coo_array(links, (len(now.odds),) * 2), directed=False)[1]


def _part_clumps(
    labels: Labels, past: Overlaps, before: Cells, steps: Floats, count: int
) -> Indices:
    """Divide what holds several of the last frame's cells. Return the old label of each new one."""
    homes, sizes = (
        past.turned().homes() * before.is_whole[: len(past.other_sizes)],
        past.other_sizes,
    )
    clumps = np.flatnonzero(np.bincount(homes)[1:] > 1) + 1
    boxes, added = ndimage.find_objects(labels) if len(clumps) else [], list[int]()
    for clump in clumps.tolist():
        members, size, box = np.flatnonzero(homes == clump), past.own_sizes[clump], boxes[clump - 1]
        members = members[sizes[members] > 0.2 * sizes[members].max()]
        if len(members) < 2 or size < max(0.65 * sizes[members].sum(), 1.15 * sizes[members].max()):
            continue
        places = np.argwhere(inside := labels[box] == clump)
        nearest = _shared_out(
            places * steps,
            [np.argwhere(before.labels[box] == k) * steps for k in members],
            sizes[members],
        )
        labels[box][inside] = np.append(clump, count + len(added) + np.arange(len(members) - 1))[
            nearest
        ]
        added += [clump] * (len(members) - 1)
    return np.array(added, np.intp)


def _shared_out(places: Floats, earlier: list[Floats], sizes: Floats) -> Indices:
    """Give each place to one of the cells, so that each keeps its share and about its place."""
    centres = np.array([own.mean(0) for own in earlier])
    centres += places.mean(0) - np.average(centres, 0, sizes)
    reaches, scale = np.zeros(len(sizes)), float(places.var(0).sum())
    for _ in range(8):
        nearest = (np.square(places[:, np.newaxis] - centres).sum(2) - reaches).argmin(1)
        shares = np.bincount(nearest, minlength=len(sizes)) / len(places)
        reaches += 1.5 * scale * (sizes / sizes.sum() - shares)
        for k in np.flatnonzero(shares):
            centres[k] += (places[nearest == k].mean(0) - centres[k]) / 2
    return nearest


def _carry_missed(
    labels: Labels,
    now: Found,
    past: Overlaps,
    before: Cells,
    ahead: Sequence[Found],
    steps: Floats,
    count: int,
) -> Indices:
    """Paint the last frame's cells that have no candidate but still show. Return their numbers."""
    covered = np.bincount(past.other, past.shared, len(past.other_sizes))
    is_missed = (covered < 0.3 * past.other_sizes) & before.is_whole[: len(covered)]
    missed = np.flatnonzero(is_missed & (before.overruled[: len(covered)] < _LONGEST_CARRIED))
    boxes, carried = ndimage.find_objects(before.labels) if len(missed) else [], list[int]()
    for number in missed.tolist():
        places = np.argwhere(before.labels[boxes[number - 1]] == number) + [
            side.start for side in boxes[number - 1]
        ]
        radius = (len(places) * steps.prod()) ** (1 / len(steps)) / 1.7
        reach = np.ceil(1.3 * radius / steps).astype(int)
        low = np.maximum(places.min(0) - reach, 0)
        box = tuple(map(slice, low, places.max(0) + reach + 1))
        returns = any(np.mean(f.labels[*places.T] > 0) > 0.5 for f in ahead)
        own = _found_near(
            now.heights[box], labels[box] == 0, places - low, radius / steps, now.typical, returns
        )
        if own is not None:
            labels[box][own] = count + len(carried)
            carried.append(number)
    return np.array(carried, np.intp)


def _found_near(
    heights: NDArray[np.float32],
    free: NDArray[np.bool_],
    places: Indices,
    radii: Floats,
    typical: float,
    returns: bool,
) -> NDArray[np.bool_] | None:
    """Return where a shape stands out best, within about half its radius; None if it does not."""
    limits, values = np.array(heights.shape) - 1, np.where(free, heights, 0)

    def lit(offset: Indices) -> float:
        return float(values[*np.clip(places + offset, 0, limits).T].mean())

    moves = np.vstack([np.zeros(len(radii)), np.eye(len(radii)), -np.eye(len(radii))])
    offset = np.zeros(len(radii), np.intp)
    for share in (0.25, 0.25, 0.12, 0.12):
        tried = offset + (moves * np.ceil(share * radii)).astype(np.intp)
        offset = tried[np.argmax([lit(one) for one in tried])]
    own = np.zeros(heights.shape, bool)
    own[*np.clip(places + offset, 0, limits).T] = True
    ring = ndimage.maximum_filter(own, 2 * np.ceil(radii / 2).astype(int) + 1) & ~own & free
    own &= free
    if own.sum() < 0.6 * len(places) or ring.sum() < 3:
        return None
    contrast = float(heights[own].mean() - heights[ring].mean())
    significance = contrast / (
        heights[ring].std() * np.sqrt(1 / own.sum() + 1 / ring.sum()) + 1e-30
    )
    is_seen = (
        significance > (3 if returns else 6) and contrast > (0.03 if returns else 0.15) * typical
    )
    return own if is_seen else None
