"""Cut out the object that a box holds."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from .._base.team import Team
from .._community.hierarchy import Hierarchy
from .._image.picture import Picture
from .network import assign_regions
from .slices import Floats, Slice, Slicer

Box = tuple[slice, ...]
Mask = NDArray[np.bool_]

B = dict(
    bias=-0.5,
    colour=1.0,
    contained=2.0,
    centre=1.5,
    walled=1.0,
    sides=4.0,
    ring=0.3,
    rounds=3,
    clip=3.0,
    reach=1.5,
    floor=3.0,
)
_RESOLUTIONS = 0.5, 1, 2, 4


class BoxCutter:
    """An object fills its box from side to side, and unlike its surroundings does not go beyond it."""

    def __init__(
        self, picture: Picture, tree: Hierarchy, smallest_box: int, salt: int, team: Team
    ) -> None:
        self._slicer, self._team = Slicer(picture, smallest_box / 8, salt), team
        self._intensities = self._slicer.intensities(picture)
        self._now = self._slicer.make(self._intensities, team)
        self._cuts = [self._slicer.shrink(tree.cut(resolution=r)).ravel() for r in _RESOLUTIONS]

    def cut(self, box: Box, marked: np.ndarray, excluded: np.ndarray) -> Mask:
        """The points, as (point, axis), are known to be in the object and not to be."""
        now, slicer = self._now, self._slicer
        within = np.zeros(slicer.full.shape, np.int32)
        within[box] = 1
        boxed = slicer.shrink(within)
        inside = _means(now, boxed)
        if not (free := inside > 0.5).any():
            return within > 0
        places = np.argwhere(boxed)
        low, high = places.min(0) - 0.5, places.max(0) + 0.5
        offsets = np.abs(now.centres - (low + high) / 2) / ((high - low) / 2)
        around = (inside < 0.5) * np.exp(-np.maximum(offsets.max(1) - 1, 0) / B["ring"])

        shares = (
            np.bincount(cut, boxed.ravel()) / np.maximum(np.bincount(cut), 1) for cut in self._cuts
        )
        contained = np.mean(
            [_means(now, share[cut] ** 4) for share, cut in zip(shares, self._cuts, strict=True)], 0
        )
        odds = (
            B["bias"]
            + B["contained"] * (contained - 0.5)
            + B["centre"] * (1 - np.square(offsets).sum(1))
        )
        odds += B["walled"] * (_walled(now, free) - 0.5)
        known = np.zeros(len(free))
        for sign, points in ((-1, excluded), (1, marked)):
            places = np.pad(points, [(0, 0), (3 - points.shape[1], 0)]) * slicer.grid.shape3
            known[now.pixels[*(places // slicer.full.shape3).T]] = sign
        chances, total = free / (1 + np.exp(-odds)), odds
        for _ in range(int(B["rounds"])):
            total = odds + B["colour"] * _colour_odds(
                now, chances + 3 * (known > 0), around + free * (1 - chances) / 2 + 3 * (known < 0)
            )
            chances = free / (1 + np.exp(-total))
        total = np.where(known == 0, np.where(free, total, -20), 200 * known)
        sides = now.contacts(B["sides"] * np.sqrt(now.regions.sums[:, 0] * now.regions.sums[:, 1]))
        for lift in (0, 0.5, 1, 2, 4):
            pulls = (
                np.column_stack([np.maximum(-total - lift, 0), np.maximum(total + lift, 0)]) + 1e-3
            )
            owners = assign_regions(
                sides, pulls * now.sizes[:, np.newaxis], slicer.salt, self._team
            )
            own = np.argwhere(owners[now.pixels] & boxed)
            if len(own) and ((np.ptp(own, axis=0) + 1) / (high - low)).min() > B.get("span", 0.7):
                break
        full = slicer.restore(now, owners, owners[now.pixels], self._intensities, self._team)
        return (full & within if len(own) else within) > 0


def _means(now: Slice, values: np.ndarray) -> Floats:
    return np.bincount(now.pixels.ravel(), values.ravel()) / now.sizes


def _colour_odds(now: Slice, inside: Floats, outside: Floats) -> Floats:
    """Return how much likelier each region's colours are among the one set than the other."""
    models = np.array([inside, outside]) @ now.histograms
    models = models / np.maximum(models.sum(1, keepdims=True), 1e-9) + 1e-4
    return (
        now.histograms @ np.clip(np.log(models[0] / models[1]), -B["clip"], B["clip"]) / now.sizes
    )


def _walled(now: Slice, free: Mask) -> Floats:
    """Return the changes of colour on the easiest way in from outside, as a share of the usual."""
    if free.all():
        return np.full(len(free), 0.5)
    a, b = now.regions.pairs.T
    changes = (
        np.maximum(np.linalg.norm(now.colors[a] - now.colors[b], axis=1) - B["floor"], 0) + 1e-3
    )
    ways = dijkstra(
        sparse.csr_matrix(now.contacts(changes)), indices=np.flatnonzero(~free), min_only=True
    )
    return np.minimum(ways / (np.percentile(ways[free], 70) + 1e-9), B["reach"])
