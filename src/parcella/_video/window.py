"""The sliding window of slices, and one step of tracking."""

import copy

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._base.types import Labels
from .._community.hierarchy_cy import look_up
from .._image.intensities import Intensities
from .._image.picture import Picture
from . import arrivals, evidence, twins
from .links import Links, Past, carry_on, link
from .memory import Memory
from .motion import Motion, estimate, find_jump
from .network import assign_regions
from .slices import Floats, Slice, Slicer

_DEPTH = 2  # earlier slices that a new one is linked to
_SAME_MATTER = 20.0  # the largest difference of colour between a region and its source
_FORGET_AFTER = 100  # frames, for a region that was not asked for and is out of sight


class SlidingWindow:
    """All the state of a track. It holds a few frames' worth, however long the video."""

    def __init__(
        self, picture: Picture, labels: Labels, follow_all: bool, salt: int, team: Team
    ) -> None:
        sizes = np.unique(labels[labels > 0], return_counts=True)[1]
        smallest = np.inf if follow_all or len(sizes) == 0 else np.quantile(sizes, 0.1)
        self.slicer, self.full = Slicer(picture, float(smallest), salt), picture.grid
        self.follow_all, self.frame, self.last_id = follow_all, 0, 0
        self.memory: Memory
        self.restart(picture, labels, None, team)

    @property
    def ids(self) -> NDArray[np.int32]:
        """Those that are remembered."""
        return self.memory["id"][self.memory["id"] > 0]

    def copy(self) -> "SlidingWindow":
        """Return a window that can move on while this one stays. Only memory changes in place."""
        other = copy.copy(self)
        other.memory = copy.deepcopy(self.memory)
        return other

    def prepare(self, picture: Picture, team: Team) -> tuple[Slice, Intensities] | None:
        """Slice a frame, unless the light is off. This changes nothing, so it can be done ahead."""
        light = self.slicer.light(picture)
        if light is None and not self.follow_all:
            return None
        intensities = self.slicer.intensities(picture, light)
        return self.slicer.make(intensities, team), intensities

    def restart(
        self, frame: Picture, labels: Labels, renewed: NDArray[np.integer] | None, team: Team
    ) -> None:
        """Take `labels` as the truth of the latest frame, and learn the `renewed` ids anew."""
        small = self.slicer.shrink(labels)
        now = self.slicer.make(
            self.slicer.intensities(frame, self.slicer.light(frame)), team, small
        )
        if renewed is None:
            self.memory = Memory(now.regions.n_colors)
            self.memory.add(np.zeros(0 if self.follow_all else 1, int))
        else:
            self.memory["size"][np.isin(self.memory["id"], [0, *renewed])] = 0
        self.memory.add(np.setdiff1d(labels, self.memory["id"]))
        ids = self.memory["id"]
        self.last_id = max(self.last_id, int(ids.max()))
        order = np.argsort(ids)
        picture = order[np.searchsorted(ids[order], small)].astype(np.int32)
        owners = np.empty(len(now.sizes), np.int32)
        owners[now.pixels] = picture
        self.past = [Past(now.centres, now.colors)]
        self.owners: list[Labels] = []  # the communities of each slice, latest first
        self.motion: Motion | None = None
        self.since = np.full(len(owners), -(10**6) if renewed is None else 0)
        self.memory["centre"][:] -= self.memory["velocity"]  # the frame is the same one
        twins.note_walls(picture, now, self.memory)
        twins.separate(picture.copy(), now.steps, self.memory, self.frame)
        self._keep(now, owners, picture)

    def remove(self, ids: NDArray[np.integer]) -> None:
        """Forget these objects. A restart must follow."""
        self.memory.rows = self.memory.rows[~np.isin(self.memory["id"], ids)]

    def advance(self, sliced: tuple[Slice, Intensities] | None, team: Team) -> Labels:
        """Add a frame's slice, and return the id of each of its pixels."""
        if sliced is None:
            self.frame += 1
            return np.zeros(self.full.shape, np.int32)
        now, intensities = sliced
        jump = find_jump(now, self.latest, self.motion)
        self.memory["centre"][:] -= jump
        self.memory["whole_centre"][:] -= jump
        followed = [self.memory["id"][owners] > 0 for owners in self.owners]
        searched = followed[0] | arrivals.missing(self.memory).any()  # It may return anywhere.
        motion = estimate(now, self.latest, self.motion, jump, searched, team)
        links = link(now, self.latest, motion, self.past, followed, team)
        carried = [carry_on(past, self.latest, motion, links) for past in self.past[: _DEPTH - 1]]
        self.past = [Past(now.centres, now.colors), *carried]
        self.motion = motion._replace(shifts=motion.shifts - jump)
        self._assign(now, motion, links, team)
        full = self.slicer.restore(now, self.owners[0], self.picture, intensities, team)
        return look_up(np.ascontiguousarray(self.memory["id"]), full, team)

    def _assign(self, now: Slice, motion: Motion, links: Links, team: Team) -> None:
        """Find the community of each region of a new slice, and slide the window on."""
        self.frame += 1
        if self.follow_all:
            self._forget()
        pulls, moves = evidence.pulls(now, motion, links, self.owners, self.memory)
        sides = evidence.sides(now, motion)
        owners = assign_regions(sides, pulls * now.sizes[:, np.newaxis], self.slicer.salt, team)
        self._greet_arrivals(now, owners, links, moves)
        picture = look_up(owners, now.pixels, team)
        if twins.separate(picture, now.steps, self.memory, self.frame):
            owners = picture[*np.moveaxis(now.samples[:, 0], -1, 0)]
        self._keep(now, owners, picture)

    def _greet_arrivals(self, now: Slice, owners: Labels, links: Links, moves: Floats) -> None:
        carried = links.carried
        rows = np.repeat(np.arange(len(owners)), np.diff(carried.indptr))
        # A region is the same matter as its source if it has that one's colour and community.
        change = np.linalg.norm(now.colors[rows] - self.latest.colors[carried.indices], axis=1)
        same = (change < _SAME_MATTER) & (owners[rows] == self.owners[0][carried.indices])
        since = np.where(same, self.since[carried.indices], self.frame)
        self.since = np.minimum.reduceat(since, carried.indptr[:-1])

        looks = self.memory.looks(now)
        self.memory["visible"][:] = np.bincount(owners, now.sizes, len(self.memory))
        arrivals.find_again(now, owners, self.since, looks, moves, self.memory)
        if self.follow_all:
            for members in list(arrivals.new_things(now, owners, self.frame - self.since, looks)):
                owners[members], self.last_id = len(self.memory), id_after(self.last_id)
                self.memory.add(np.array([self.last_id]))

    def _keep(self, now: Slice, owners: Labels, picture: Labels) -> None:
        self.latest, self.picture = now, picture
        self.owners = [owners, *self.owners[: _DEPTH - 1]]
        self.memory.learn(now, owners, self.frame)

    def _forget(self) -> None:
        rows = self.memory.rows
        kept = self.frame - rows["whole_at"] < _FORGET_AFTER
        kept[np.concatenate(self.owners)] = True
        if not kept.all():
            number = (np.cumsum(kept) - 1).astype(np.int32)
            self.memory.rows, self.owners = rows[kept], [number[old] for old in self.owners]


def id_after(last_id: int, count: int = 1) -> int:
    """Return the last of `count` new ids."""
    if last_id + count >= 2**31:
        raise ValueError(f"there is no id left after {last_id:,}; give objects smaller ids")
    return last_id + count
