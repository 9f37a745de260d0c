"""Follow given objects that are cells or spots, by finding all such things in each frame.

Colour cannot tell them apart, or from their background once they fade. Their places can.
"""

import copy
import math

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._base.types import Labels
from .._image.intensities import without_idle_channels
from .._image.measures.places import Objects
from .._image.objects.brightness import brightness
from .._image.picture import Picture
from .cells.detection import Detector, Found
from .cells.drift import find_drift
from .cells.finding import convincing
from .cells.linking import advance
from .cells.mending import Cells, Overlaps, mend, shifted
from .cells.odds import Ends, Habits
from .cells.sightings import Sightings, radii_of
from .cells.working_scale import enlarged, shrunk

_CROWD, _CROWD_IN_COLOUR = 5, 8  # look-alikes in the frame
_SPOT = 5  # a radius in pixels: smaller things have too few for a model of colour
_LARGEST_SHARE = 0.1  # of the frame
_MOSTLY = 0.6


class Crowd:
    """All the state of such a track. Nothing in it is changed in place."""

    follow_all = False

    def __init__(self, detector: Detector, typical: float) -> None:
        self.detector, self.typical, self.last_id = detector, typical, 0
        self.full, self.ids = detector.full, np.zeros(0, np.int32)
        self.habits = Habits(step := max(detector.radius / 4, 1.5), step, persistence=0.5)
        self.ends: Ends | None = None
        self.owners: dict[int, int] = {}  # the id that each open end carries, if it has one
        self.n_nodes = self.n_seen = 0  # sightings: in all frames, and in the latest
        self.shift = np.zeros(len(detector.factors))
        self.cells: Cells
        self.seen: Sightings

    @classmethod
    def suiting(cls, picture: Picture, labels: Labels, team: Team) -> "Crowd | None":
        """Return None unless most of these objects are blobs, tiny or with others like them."""
        grid, objects = picture.grid, Objects(labels)
        if not len(objects.ids) or objects.sizes.max() > _LARGEST_SHARE * labels.size:
            return None
        steps = np.divide(grid.spacing, min(grid.spacing))
        radius = float(np.median(radii_of(np.log(objects.sizes * steps.prod()), len(steps))))
        is_grey = without_idle_channels(picture.pixels, None).shape[3] == 1
        if not is_grey and len(objects.ids) < _CROWD_IN_COLOUR and radius >= _SPOT:
            return None
        plane = brightness(picture, team, False).plane.reshape(grid.shape)
        dark = bool(np.median(objects.sums(plane) / objects.sizes) < np.median(plane))
        detector = Detector.at(picture, max(radius, 2), dark, team)
        found = detector.find(picture, math.inf, team)
        n_blobs = _count_blobs(objects, found, detector)
        is_crowd = max(np.count_nonzero(found.odds > 0), n_blobs) >= _CROWD or radius < _SPOT
        if n_blobs < _MOSTLY * len(objects.ids) or not is_crowd:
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
        return _count_blobs(objects, detector.find(picture, self.typical, team), detector) == len(
            radii
        )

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
        self.seen = Sightings.of(present, self.detector.steps)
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
        before = self.cells._replace(labels=shifted(self.cells.labels, shift / detector.steps))
        cells = mend(found, before, (), detector.steps)
        now = Sightings.of(Objects(cells.labels), detector.steps)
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
        table = np.array([0, *ids], np.int32)
        return table[
            enlarged(cells.labels * (table > 0)[cells.labels], detector.factors, self.full.shape)
        ]


def _count_blobs(objects: Objects, found: Found, detector: Detector) -> int:
    overlaps = Overlaps.of(shrunk(objects.numbers, detector.factors), found.labels)
    return int(overlaps.is_like(found.odds > -3).sum())
