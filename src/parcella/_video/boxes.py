"""Cut out the object that a box holds.

An object fills its box from side to side and, unlike its surroundings, does not go beyond it.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from scipy.special import expit

from .._base.team import Team
from .._community.hierarchy import Hierarchy
from .._image.picture import Picture
from .affine_cy import misfit
from .motion import estimate, find_jump
from .network import assign_regions
from .slices import Floats, Slice, Slicer

Box = tuple[slice, ...]
Mask = NDArray[np.bool_]
Terms = dict[str, Floats]

# Log odds that a region is part of the object, as `benchmarks/tune_boxes.py` fits them: first from
# the box alone, and then with the colours and the neighbours that the first round shows.
WEIGHTS: list[dict[str, float]] = [
    {
        "contained": 2.94,
        "walled": 0.21,
        "strange": -0.49,
        "colour": 1.0,
        "contained at best": -3.52,
        "walled at best": 0.3,
        "strange at best": -0.64,
        "colour at best": 0.41,
        "easy": 0.26,
        "easy * contained": 0.67,
        "easy * strange at best": -0.38,
        "centre": 1.75,
        "centre * colour at best": -0.45,
        "centre * strange": -0.09,
        "rim": -0.37,
        "1": -0.08,
    },
    {"1": -1.0, "first": 0.48, "colour": 0.36, "beside": 1.58},
]
_RESOLUTIONS = 0.5, 1, 2, 4
_SIDES = 3.0  # for each face of full affinity
_RING = 0.3  # half-widths of the box, over which its surroundings fade in importance
_TIGHT = 1.0  # log odds: half of the boxes that the weights were fitted to were loose
_SLIDING = 0.06  # pixels of motion, for each pixel between two places
_MOVES = 1.0  # log odds, for moving against the surroundings
_KNOWN, _TOLD = 200, 6  # log odds at a point that the user gave, and in the region around it


class View(NamedTuple):
    """How each fine region lies to one box."""

    is_inside: Mask
    around: Floats  # its weight among the surroundings
    terms: Terms


class BoxCutter:
    def __init__(
        self, picture: Picture, tree: Hierarchy, smallest_box: int, salt: int, team: Team
    ) -> None:
        self.slicer, self._team = Slicer(picture, smallest_box / 8, salt), team
        self._intensities = self.slicer.intensities(picture, None)
        self.now = self.slicer.make(self._intensities, team)
        self._cuts = [self.slicer.shrink(tree.cut(resolution=r)).ravel() for r in _RESOLUTIONS]
        self._sides = self.now.contacts(np.sqrt(self.now.regions.sums[:, :2].prod(1)))

    def cut(
        self, box: Box, marked: np.ndarray, excluded: np.ndarray, shifts: Floats | None = None
    ) -> Mask:
        """The points, as (point, axis), are known to be in the object and not to be.

        `shifts` are the regions' moves to a neighbouring frame, if there is one yet.
        """
        now, slicer, within = self.now, self.slicer, self._filled(box)
        if (view := self.view(box)) is None:
            return within > 0
        first = weighed(view.terms, WEIGHTS[0]) + _TIGHT
        known = self._told(view, view.is_inside & (first > 0), marked, excluded)
        if shifts is not None:
            known += _motion_odds(now, view, shifts, first + known)
        odds = weighed(self.second_terms(view, first + known), WEIGHTS[1]) + known
        odds = np.where(view.is_inside | (known > _KNOWN / 2), odds, -20)
        # There is an object, however unlikely each part of it seems.
        odds -= min(np.quantile(odds[view.is_inside], 0.97) - 0.5, 0)
        pulls = (np.maximum(np.column_stack([-odds, odds]), 0) + 1e-3) * now.sizes[:, np.newaxis]
        owners = assign_regions(_SIDES * self._sides, pulls, slicer.salt, self._team)
        own = within & slicer.restore(
            now, owners, owners[now.pixels], self._intensities, self._team
        )
        return (own if own.any() else within) > 0

    def _told(
        self, view: View, is_likely: Mask, marked: np.ndarray, excluded: np.ndarray
    ) -> Floats:
        """Return the odds that points give. Each speaks for the largest region that it can."""
        now, homes = self.now, (self._regions_at(marked), self._regions_at(excluded))
        samples = np.asarray(np.ravel_multi_index(now.samples[:, 0].T, now.pixels.shape))
        odds = np.zeros(len(now.sizes))
        for sign, own, opposed in ((1, homes[0], homes[1]), (-1, homes[1], homes[0])):
            # A marked region must lie in the box, and an excluded one must leave some object.
            weights = now.sizes * (~view.is_inside if sign > 0 else is_likely)
            for home in own:
                for cut in self._cuts:
                    region = cut[samples] == cut[samples[home]]
                    most = 0.1 * now.sizes[region].sum() if sign > 0 else 0.7 * weights.sum()
                    if not region[opposed].any() and weights[region].sum() <= most:
                        odds[region] = sign * _TOLD
                        break
        odds[homes[1]], odds[homes[0]] = -_KNOWN, _KNOWN
        return odds

    def _regions_at(self, points: np.ndarray) -> np.ndarray:
        places = np.pad(points, [(0, 0), (3 - points.shape[1], 0)]) * self.slicer.grid.shape3
        return self.now.pixels[*(places // self.slicer.full.shape3).T]

    def shifts_to(self, other: Picture) -> Floats:
        """Return where each region lies in a neighbouring frame, from where it is."""
        there = self.slicer.make(
            self.slicer.intensities(other, self.slicer.light(other)), self._team
        )
        jump, every = find_jump(self.now, there, None), np.ones(len(there.sizes), bool)
        return estimate(self.now, there, None, jump, every, self._team).shifts * self.now.steps

    def view(self, box: Box) -> View | None:
        """Return None if the box is too small to hold a region, or leaves none outside."""
        now, boxed = self.now, self.slicer.shrink(self._filled(box))
        is_inside = self.means(boxed) > 0.5
        if is_inside.all() or not is_inside.any():
            return None
        places = np.argwhere(boxed)
        low, high = places.min(0) - 0.5, places.max(0) + 0.5
        offsets = (now.centres - (low + high) / 2) / ((high - low) / 2)
        outward = np.abs(offsets).max(1)
        around = ~is_inside * (np.exp(-np.maximum(outward - 1, 0) / _RING) + 1e-9)
        shares = (
            np.bincount(cut, boxed.ravel()) / np.maximum(np.bincount(cut), 1) for cut in self._cuts
        )
        contained = [
            self.means(share[cut] ** 4) for share, cut in zip(shares, self._cuts, strict=True)
        ]
        terms = {
            "contained": np.mean(contained, 0),
            "walled": np.log1p(_way_in(now, is_inside)),
            "strange": np.log1p(_strangeness(now, is_inside, offsets)),
            "colour": _colour_odds(now, is_inside.astype(float), around),
        }
        # A cue means more where the box has strong ones, and its place more where it has none.
        tops = {name: np.quantile(term[is_inside], 0.98) for name, term in terms.items()}
        terms |= {f"{name} at best": np.full(len(around), top) for name, top in tops.items()}
        # Sea or sky, though a region of its own, is reached from outside with hardly a step.
        easy = np.exp(-np.expm1(terms["walled"]) / (0.1 * np.expm1(tops["walled"]) + 0.5))
        terms |= {"easy": easy, "easy * contained": easy * terms["contained"]}
        terms["easy * strange at best"] = easy * tops["strange"]
        centre = 1 - np.square(offsets).sum(1)
        terms |= {"centre": centre, "centre * colour at best": centre * tops["colour"]}
        terms |= {"centre * strange": centre * terms["strange"], "rim": np.minimum(outward, 1) ** 4}
        return View(is_inside, around, terms | {"1": np.ones(len(around))})

    def second_terms(self, view: View, odds: Floats) -> Terms:
        chances = expit(odds) * view.is_inside
        colour = _colour_odds(
            self.now, chances**2, view.around + view.is_inside * (1 - chances) ** 2
        )
        beside = chances
        for _ in range(3):
            beside = self._sides @ beside / np.maximum(self._sides.sum(1), 1e-9)
        return {
            "1": view.terms["1"],
            "first": np.clip(odds, -6, 6),
            "colour": colour,
            "beside": beside,
        }

    def means(self, values: np.ndarray) -> Floats:
        return np.bincount(self.now.pixels.ravel(), values.ravel()) / self.now.sizes

    def _filled(self, box: Box) -> NDArray[np.int32]:
        within = np.zeros(self.slicer.full.shape, np.int32)
        within[box] = 1
        return within


def weighed(terms: Terms, weights: dict[str, float]) -> Floats:
    return np.sum([weight * terms[name] for name, weight in weights.items()], 0)


def _colour_odds(now: Slice, inside: Floats, outside: Floats) -> Floats:
    """Return how much likelier each region's colours are among the one set than the other."""
    models = np.array([inside, outside]) @ now.histograms
    models = models / np.maximum(models.sum(1, keepdims=True), 1e-9) + 1e-4
    return now.histograms @ np.clip(np.log(models[0] / models[1]), -3, 3) / now.sizes


def _motion_odds(now: Slice, view: View, shifts: Floats, odds: Floats) -> Floats:
    """Return how much better each region moves with the object's likeliest parts than outside."""
    places, is_near = now.centres * now.steps, view.around >= 0.05 * view.around.max()
    apart = misfit(places, shifts, view.around * now.sizes * is_near)
    # Near and far things slide past each other, so the surroundings have no one motion.
    keys = np.hstack([shifts, _SLIDING * places])
    apart = np.minimum(
        apart,
        KDTree(keys[~view.is_inside]).query(keys, [min(3, int((~view.is_inside).sum()))])[0][:, 0],
    )
    likeliest = view.is_inside & (odds >= np.quantile(odds[view.is_inside], 0.8))
    likeliest = likeliest * now.sizes * (0.2 + np.minimum(apart, 2))
    return _MOVES * np.clip(
        np.log((apart + 0.7) / (misfit(places, shifts, likeliest) + 0.7)), -1, 1
    )


def _way_in(now: Slice, is_inside: Mask) -> Floats:
    """Return the changes of colour on the easiest way from outside, but for slight ones."""
    a, b = now.regions.pairs.T
    changes = np.maximum(np.linalg.norm(now.colors[a] - now.colors[b], axis=1) - 3, 0) + 1e-3
    contacts = sparse.csr_matrix(now.contacts(changes))
    return dijkstra(contacts, indices=np.flatnonzero(~is_inside), min_only=True)


def _strangeness(now: Slice, is_inside: Mask, offsets: Floats) -> Floats:
    """Return how unlike the regions outside each one is, the nearer ones above all."""
    keys = np.hstack([now.colors, 2 * offsets])
    count = min(5, int(np.count_nonzero(~is_inside)))
    found = np.zeros(len(keys))
    found[is_inside] = (
        KDTree(keys[~is_inside]).query(keys[is_inside], range(1, count + 1))[0].mean(1)
    )
    return found
