"""The sliding window of slices, and one step of tracking."""

import numpy as np
from numpy.typing import NDArray

from .._community.partition import Labels
from .._core.team import Team
from .._image.levels import Levels
from . import arrivals, links, twins
from .links import Past
from .memory import Memory
from .motion import Motion, estimate, sources
from .network import settle
from .slices import Slice, Slicer

_DEPTH = 3  # earlier slices that a new one is linked to
_SAME_MATTER = 20.0  # the largest difference of colour between a region and its source
_FORGET_AFTER = 100  # frames, for a region that was not asked for and is out of sight


class SlidingWindow:
    """All the state of a track. It holds a few frames' worth, however long the video."""

    def __init__(
        self, slicer: Slicer, levels: Levels, labels: Labels, follow_all: bool, team: Team
    ) -> None:
        self.slicer, self.follow_all, self.frame = slicer, follow_all, 0
        self.weights = links.Weights()
        self.last_id = 0
        self.memory: Memory
        self.restart(levels, labels, None, team)

    def restart(
        self, levels: Levels, labels: Labels, renewed: NDArray[np.int32] | None, team: Team
    ) -> None:
        """Take `labels` as the truth of the latest frame, and learn the `renewed` ids anew."""
        small = self.slicer.shrink(labels)
        now = self.slicer.make(levels, team, small)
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
        self.past: list[Past] = []
        self.motion: Motion | None = None
        self.since = np.full(len(owners), -(10**6) if renewed is None else 0)
        self.memory["centre"][:] -= self.memory["velocity"]  # the frame is the same one
        twins.separate(picture.copy(), self.memory, now.steps, self.frame)
        self._keep(now, owners, picture)

    def advance(self, levels: Levels, team: Team) -> Labels:
        """Add a frame, and return the id of each of its pixels."""
        now = self.slicer.make(levels, team)
        owners = self.link(now, estimate(now, self.latest, self.motion, team), team)
        return self.memory["id"].take(self.slicer.restore(now, owners, self.picture, levels, team))

    def link(self, now: Slice, motion: Motion, team: Team) -> Labels:
        """Link a slice to the window and slide on. Return the community of each region."""
        self.frame += 1
        if self.follow_all:
            self._forget()
        came_from = sources(now, motion.shifts)
        looks = self.memory.looks(now)
        carried = self.picture.ravel()[came_from].reshape(now.pixels.shape)
        pulls = links.pulls(now, motion, carried, self.past, looks, self.weights)
        contacts = now.contacts(links.sides(now, motion, self.weights))
        owners = settle(contacts, pulls * now.sizes[:, np.newaxis], self.slicer.salt, team)

        source = np.empty(len(owners), np.int32)
        source[now.pixels.ravel()] = self.latest.pixels.ravel()[came_from]
        change = np.linalg.norm(now.colors - self.latest.colors[source], axis=1)
        same = (change < _SAME_MATTER) & (owners == self.past[0].owners[source])
        self.since = np.where(same, self.since[source], self.frame)
        self.memory["visible"][:] = np.bincount(owners, now.sizes, len(self.memory))
        arrivals.find_again(now, owners, self.since, looks, self.memory)
        if self.follow_all:
            for members in list(arrivals.new_things(now, owners, self.frame - self.since, looks)):
                owners[members], self.last_id = len(self.memory), self.last_id + 1
                self.memory.add(np.array([self.last_id]))

        picture = owners[now.pixels]
        twins.separate(picture, self.memory, now.steps, self.frame)
        owners = links.shares(now.pixels, picture, None, (len(owners), len(self.memory))).argmax(1)
        self.past = [self._carried(past, now, motion) for past in self.past[: _DEPTH - 1]]
        self.motion = motion
        self._keep(now, owners.astype(np.int32), picture)
        return self.past[0].owners

    def _keep(self, now: Slice, owners: Labels, picture: Labels) -> None:
        self.latest, self.picture = now, picture
        self.past.insert(0, Past(now.centres, now.colors, owners))
        self.memory.learn(now, owners, self.frame)

    @staticmethod
    def _carried(past: Past, now: Slice, motion: Motion) -> Past:
        """Move each region of an earlier slice as the new region that is most like it moved."""
        followers = links.nearest(now, now.centres + motion.shifts, now.colors, past)
        return past._replace(places=past.places - motion.shifts[followers])

    def _forget(self) -> None:
        rows = self.memory.rows
        kept = (self.frame - rows["whole_at"] < _FORGET_AFTER) | (rows["visible"] > 0)
        for past in self.past:
            kept[past.owners] = True
        kept[self.picture] = True
        if not kept.all():
            number = (np.cumsum(kept) - 1).astype(np.int32)
            self.memory.rows, self.picture = rows[kept], number[self.picture]
            self.past = [past._replace(owners=number[past.owners]) for past in self.past]
