"""Follow given objects that are cells or spots, by finding all such things in each frame.

Colour cannot tell them apart, or from their background once they fade. Their places can.
"""

import copy
import math

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._base.team import Team
from .._base.types import Labels
from .._image.intensities import without_idle_channels
from .._image.measures.places import Objects
from .._image.picture import Picture
from .cells.detection import Detector, Found, noise_of
from .cells.drift import find_drift
from .cells.finding import convincing
from .cells.linking import advance
from .cells.mending import Cells, Overlaps, contacts, mend, shifted
from .cells.odds import Ends, Habits
from .cells.sightings import Sightings, radii_of
from .cells.working_scale import enlarged, shrunk

_CROWD, _MANY = 5, 8  # look-alikes: in a noisy frame, and given in any
_NOISY = 30  # an object's contrast over the noise of a pixel
_SPOT = 5  # a radius in pixels: smaller things have too few for a model of grey
_LARGEST_SHARE = 0.1  # of the frame
_MOSTLY = 0.75
_SAME_HUE = 0.9  # a cosine


class Crowd:
    """All the state of such a track. Nothing in it is changed in place."""

    follow_all = False

    def __init__(self, detector: Detector, typical: float) -> None:
        self.detector, self.typical, self.last_id = detector, typical, 0
        self.full, self.ids = detector.full, np.zeros(0, np.int32)
        self.habits = Habits(step := max(detector.radius / 4, 1.5), step, persistence=0.7)
        self.ends: Ends | None = None
        self.owners: dict[int, int] = {}  # the id that each open end carries, if it has one
        self.n_nodes = self.n_seen = 0  # sightings: in all frames, and in the latest
        self.shift = np.zeros(len(detector.factors))
        self.cells: Cells
        self.seen: Sightings

    @classmethod
    def suiting(cls, picture: Picture, labels: Labels, team: Team) -> "Crowd | None":
        """Return None unless these objects are like blobs, and are many, tiny or in noise."""
        grid, objects = picture.grid, Objects(labels)
        if not len(objects.ids) or objects.sizes.max() > _LARGEST_SHARE * labels.size:
            return None
        steps = np.divide(grid.spacing, min(grid.spacing))
        radii = radii_of(np.log(objects.sizes * steps.prod()), len(steps))
        radius, is_many = float(np.median(radii)), len(objects.ids) >= _MANY
        pixels = without_idle_channels(picture.pixels, None)
        if (pixels.shape[3] > 1 and not is_many) or radii.max() > 2.5 * radius:
            return None
        if not is_many and (contacts(objects.numbers, steps)[1] > 1).any():  # one within another
            return None
        contrasts = _contrasts(objects, pixels.reshape(*grid.shape, -1))
        lengths, usual = np.linalg.norm(contrasts, axis=1), contrasts.mean(0)
        is_odd = contrasts @ usual <= _SAME_HUE * lengths * np.linalg.norm(usual)
        if (is_odd & (lengths >= np.median(lengths) / 3)).any():  # A faint one has no hue to tell.
            return None
        detector = Detector.at(picture, max(radius, 2), bool(usual.sum() < 0), team)
        found = detector.find(picture, math.inf, team)
        n_blobs = _count_blobs(objects, found, detector)
        is_crowd = np.count_nonzero(found.odds > 0) >= _CROWD
        is_noisy = lengths.min() < _NOISY * noise_of(picture, team)
        is_suited = is_many or (is_crowd and is_noisy) or radius < _SPOT
        if n_blobs < _MOSTLY * len(objects.ids) or not is_suited:
            return None
        crowd = cls(detector, found.typical)
        crowd.restart(picture, labels, objects.ids, team)
        return crowd

    def suits(self, picture: Picture, added: Labels, team: Team) -> bool:
        """Whether these further objects are blobs too, or at least no larger than blobs are."""
        objects, detector = Objects(added), self.detector
        steps = np.divide(self.full.spacing, min(self.full.spacing))
        radii = radii_of(np.log(objects.sizes * steps.prod()), len(steps))
        if (radii < 2 * detector.radius).all():
            return True
        found = detector.find(picture, self.typical, team)
        return _count_blobs(objects, found, detector) == len(radii)

    def copy(self) -> "Crowd":
        return copy.copy(self)

    def prepare(self, picture: Picture, team: Team) -> Picture:
        return picture  # Finding its cells needs the frame before.

    def restart(
        self, picture: Picture, labels: Labels, renewed: NDArray[np.integer], team: Team
    ) -> None:
        """Take `labels` as the truth of the latest frame."""
        found, objects = self.detector.find(picture, self.typical, team), Objects(labels)
        given, count = shrunk(objects.numbers, self.detector.factors), len(objects.ids)
        overlaps = Overlaps.of(found.labels, given)
        covered = np.bincount(overlaps.own, overlaps.shared, len(found.odds))
        is_other = (found.odds > 0) & (covered < 0.2 * overlaps.own_sizes)
        small = np.where(given > 0, given, (found.labels + count) * is_other[found.labels])
        present = Objects(small)
        size = len(present.ids) + 1
        self.cells = Cells(
            present.numbers, np.ones(size), np.ones(size, bool), np.zeros(size, np.intp)
        )
        means = present.sums(found.heights) / present.sizes
        self.seen = Sightings.of(present, self.detector.steps, means)
        self.moves = np.zeros_like(self.seen.centres)  # that each cell is expected to make
        self.ids = np.union1d(self.ids, objects.ids).astype(np.int32)
        self.last_id = max(self.last_id, int(self.ids.max(initial=0)))

        ends, _ = advance(None, self.seen, self.shift, self.habits, self.n_nodes)
        is_given = present.ids <= count
        owners = dict(
            zip(
                ends.nodes[is_given].tolist(),
                objects.ids[present.ids[is_given] - 1].tolist(),
                strict=True,
            )
        )
        hidden = {node: key for node, key in self.owners.items() if key not in objects.ids}
        if self.ends is not None:
            ends = ends.joined(self.ends.take(np.isin(self.ends.nodes, list(hidden))))
        self.ends, self.owners, self.n_nodes = ends, hidden | owners, self.n_nodes + size - 1
        self.n_seen = size - 1

    def remove(self, ids: NDArray[np.integer]) -> None:
        self.ids = np.setdiff1d(self.ids, ids)
        self.owners = {node: key for node, key in self.owners.items() if key not in ids}

    def advance(self, picture: Picture, team: Team) -> Labels:
        """Take the next frame, and return the id of each of its pixels."""
        detector = self.detector
        found = detector.find(picture, self.typical, team)
        shift, wobble = find_drift(self.seen, convincing(found, detector), self.shift)
        labels = _carried_on(self.cells.labels, np.rint(self.moves / detector.steps).astype(int))
        before = self.cells._replace(labels=shifted(labels, shift / detector.steps))
        cells = mend(found, before, (), detector.steps)
        objects = Objects(cells.labels)
        now = Sightings.of(objects, detector.steps, objects.sums(found.heights) / objects.sizes)
        if not math.isnan(wobble):
            step = 0.7 * self.habits.step + 0.3 * wobble
            self.habits = self.habits._replace(step=step, swerve=step)
        in_view = {key for node, key in self.owners.items() if node >= self.n_nodes - self.n_seen}
        awaited = [node for node, key in self.owners.items() if key not in in_view]
        self.ends, sources = advance(self.ends, now, shift, self.habits, self.n_nodes, awaited)
        ids = [self.owners.get(source, 0) for source in sources.tolist()]
        owners = self.owners | {self.n_nodes + k: key for k, key in enumerate(ids) if key}
        self.owners = {node: owners[node] for node in self.ends.nodes.tolist() if node in owners}
        self.typical, self.shift, self.n_nodes = found.typical, shift, self.n_nodes + len(ids)
        self.n_seen = len(ids)
        if ids:  # A dark frame is passed over.
            self.cells, self.seen = cells, now
            self.moves = self.habits.persistence * np.nan_to_num(self.ends.velocities[: len(ids)])
        table = np.array([0, *ids], np.int32)
        return table[
            enlarged(cells.labels * (table > 0)[cells.labels], detector.factors, self.full.shape)
        ]


def _contrasts(objects: Objects, pixels: np.ndarray) -> np.ndarray:
    """Return how each object's channels differ from those of the background beside it."""
    found = np.zeros((len(objects.ids), pixels.shape[-1]))
    for k, (start, stop) in enumerate(zip(objects.starts.T, objects.stops.T, strict=True)):
        margin = 2 * (stop - start) // 3 + 2
        box = tuple(map(slice, np.maximum(start - margin, 0), stop + margin))
        values, numbers = pixels[box].astype(float), objects.numbers[box]
        if (numbers == 0).any():
            found[k] = values[numbers == k + 1].mean(0) - np.median(values[numbers == 0], 0)
    return found


def _carried_on(labels: Labels, moves: np.ndarray) -> Labels:
    """Return the labels with each cell moved by its own whole number of pixels."""
    if not (moving := np.flatnonzero(moves.any(1))).size:
        return labels
    boxes, limits = ndimage.find_objects(labels), np.array(labels.shape) - 1
    moved = labels * ~np.append(False, moves.any(1))[labels]
    for k in moving:
        places = np.argwhere(labels[boxes[k]] == k + 1) + [side.start for side in boxes[k]]
        moved[*np.clip(places + moves[k], 0, limits).T] = k + 1
    return moved


def _count_blobs(objects: Objects, found: Found, detector: Detector) -> int:
    overlaps = Overlaps.of(shrunk(objects.numbers, detector.factors), found.labels)
    return int(overlaps.is_like(found.odds > -3).sum())
