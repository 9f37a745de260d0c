"""The objects that points and boxes stand for, as a label image."""

import itertools
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._base.types import Labels
from .._base.warn import warn
from .._community.hierarchy import Hierarchy
from .._image.intensities import without_idle_channels
from .._image.objects.choice import find
from .._image.picture import Picture
from .._image.regions.pipeline import build_hierarchy
from .._image.regions.scales import Options
from .boxes import BoxCutter
from .cells.detection import Detector
from .cells.working_scale import enlarged
from .prompts import Prompt

Seeds = NDArray[np.intp]  # (point, axis)

_LARGEST_SHARE = 0.4  # a region larger than this part of the frame is scenery, not an object
_RESOLUTIONS = 1, 2, 4, 8, 16, 64
_CROWD = 5  # blobs


class Picker:
    def __init__(self, picture: Picture, options: Options, team: Team) -> None:
        self._picture, self._grid, self._options, self._team = picture, picture.grid, options, team

    @cached_property
    def tree(self) -> Hierarchy:
        return build_hierarchy(self._picture, None, self._options, self._team, lambda _: None)

    def objects(self, prompt: Prompt, later: Picture | None = None) -> Labels:
        """Return the prompt's objects. A `later` frame shows what in a box moves by itself."""
        if prompt.objects is not None:
            return prompt.objects
        groups = {**prompt.points, **({} if prompt.exclude is None else {0: prompt.exclude})}
        none = np.zeros((0, len(self._grid.shape)))
        seeds = np.vstack([none, *groups.values()]).astype(np.intp)
        ids = np.repeat(list(groups), [len(own) for own in groups.values()]).astype(np.int32)
        objects = np.zeros(self._grid.shape, np.int32)
        if prompt.boxes:
            self._cut_out(objects, prompt.boxes, seeds, ids, later)
        if (waiting := ~np.isin(ids, [0, *prompt.boxes])).any():
            self._around(objects, seeds, ids, waiting)
        objects[*seeds.T] = ids
        return objects

    def _cut_out(
        self,
        objects: Labels,
        boxes: dict[int, np.ndarray],
        seeds: Seeds,
        ids: Labels,
        later: Picture | None,
    ) -> None:
        sizes = {key: int(np.diff(box, axis=0).prod()) for key, box in boxes.items()}
        cutter = BoxCutter(
            self._picture, self.tree, min(sizes.values()), self._options.salt, self._team
        )
        shifts = None if later is None else cutter.shifts_to(later)
        # Where boxes overlap, the smaller object is mostly the one in front.
        for key in sorted(boxes, key=sizes.__getitem__, reverse=True):
            box = tuple(map(slice, *boxes[key].astype(int).tolist()))
            objects[cutter.cut(box, seeds[ids == key], seeds[ids != key], shifts)] = key

    def _around(
        self, objects: Labels, seeds: Seeds, ids: Labels, waiting: NDArray[np.bool_]
    ) -> None:
        """Give each waiting point the largest region that is no scenery, and is not excluded."""
        blobs = self._blobs(seeds[waiting])
        cuts = (self.tree.cut(resolution=resolution) for resolution in _RESOLUTIONS)
        last = len(_RESOLUTIONS) - 1
        for number, regions in enumerate(
            itertools.chain([] if blobs is None else [blobs], cuts), -(blobs is not None)
        ):
            homes = regions[*seeds.T]
            is_object = ~_is_scenery(regions)[homes] & (homes > 0)
            fitting = waiting & is_object & (~np.isin(homes, homes[ids == 0]) | (number == last))
            for home in np.unique(homes[fitting]):
                inside, sharers = (regions == home) & (objects == 0), np.flatnonzero(homes == home)
                objects[inside] = ids[sharers[self._nearest(inside, seeds[sharers])]]
            if not (waiting := waiting & ~fitting).any():
                return
        for key, seed in zip(ids[waiting].tolist(), seeds[waiting].tolist(), strict=True):
            warn(
                f"no object was found at the point {tuple(seed)} of object {key}; "
                "give a box or a label image"
            )

    def _nearest(self, inside: NDArray[np.bool_], seeds: Seeds) -> Seeds:
        """Points that share a region divide it."""
        if len(seeds) == 1:
            return np.zeros(1, np.intp)
        places = np.argwhere(inside) * self._grid.spacing
        return np.argmin(
            [np.square(places - seed * self._grid.spacing).sum(1) for seed in seeds], axis=0
        )

    def _blobs(self, seeds: Seeds) -> Labels | None:
        """Return the cells or spots of a grey image, if it has several under the points.

        `segment` judges the whole image by one scale, and so misses a dim one beside bright ones.
        """
        picture = self._picture
        if without_idle_channels(picture.pixels, None).shape[3] > 1:
            return None
        found = find(picture, None, None, self._team, lambda _: None)
        if found.radius is None or found.labels.max() < _CROWD:
            return None
        detector = Detector.at(picture, found.radius, found.dark, self._team)
        labels = enlarged(
            detector.find(picture, np.inf, self._team).labels, detector.factors, self._grid.shape
        )
        return labels if np.mean(labels[*seeds.T] > 0) >= 0.5 else None


def _is_scenery(regions: Labels) -> NDArray[np.bool_]:
    """Return which regions are very large, or reach three sides of the frame."""
    sizes = np.bincount(regions.ravel())
    sides = (regions[..., 0], regions[..., -1], regions[..., 0, :], regions[..., -1, :])
    n_sides = sum(np.bincount(side.ravel(), minlength=len(sizes)) > 0 for side in sides)
    return np.asarray(
        (sizes > _LARGEST_SHARE * regions.size) | ((n_sides > 2) & (min(regions.shape[-2:]) > 8))
    )
