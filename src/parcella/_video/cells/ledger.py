"""Gather what each frame's labels show, and link them once all are in."""

from typing import Any

import numpy as np

from ..._base.types import Progress
from ..._graph.grid import Grid
from ..._image.measures.places import Objects, as_table
from ..._image.measures.values import mean_columns
from ..._io.placement import Placement
from .late_sisters import with_late_sisters
from .lineage import trace, without_strays
from .linking import link_all
from .sightings import Floats, Sightings
from .store import MaskStore
from .tracks import Tracks


class Ledger:
    def __init__(self, grid: Grid) -> None:
        self.spacing, self._store = grid.spacing, MaskStore(grid.shape)
        self._sightings: list[Sightings] = []
        self._tables: list[np.ndarray] = []
        self._odds: list[Floats] = []

    def __len__(self) -> int:
        return len(self._store)

    def add(self, labels: np.ndarray, pixels: Any = None, odds: Floats | None = None) -> None:
        """Take the next frame. `pixels` have their channels last, and `odds` are by label."""
        objects, steps = Objects(labels), np.divide(self.spacing, min(self.spacing))
        means = {} if pixels is None else mean_columns(objects, pixels)
        count = len(objects.ids)
        columns = {"frame": np.full(count, len(self)), **objects.columns(self.spacing)}
        columns |= {"parent": np.zeros(count, int), "time": np.zeros(count)}
        self._tables.append(as_table(columns | means))
        self._sightings.append(
            Sightings.of(objects, steps, np.sum([*means.values()], 0) if means else None)
        )
        if odds is not None:
            self._odds.append(odds[objects.ids])
        self._store.add(objects.numbers)

    def tracks(
        self, interval: float, unit: str | None, placement: Placement, report: Progress
    ) -> Tracks:
        """Link the frames. Objects that came with odds may be left out; a user's own never are."""
        self._store.seal()
        table, frames = np.concatenate(self._tables), self._sightings
        sources, shifts = link_all(frames, report)
        # A track is short with good reason if it is at the edge, or a jump takes it there.
        coming = zip(frames, [*shifts[1:], shifts[0]], strict=True)
        is_cut = np.concatenate(
            [f.is_cut | (f.margins(f.centres + s) < f.radii) for f, s in coming]
        )
        times = table["frame"]
        lineage = trace(with_late_sisters(sources, frames, shifts), times, is_cut, len(frames))
        if self._odds:
            sizes = np.concatenate([frame.sizes for frame in frames])
            lineage = without_strays(
                lineage, times, is_cut, sizes, np.concatenate(self._odds), len(frames)
            )
        table["id"], table["parent"], table["time"] = (
            lineage.ids,
            lineage.parents[lineage.ids],
            times * interval,
        )
        ends = np.cumsum([len(frame.sizes) for frame in frames])[:-1]
        ids = [np.append(0, own).astype(np.int32) for own in np.split(lineage.ids, ends)]
        table = table[np.lexsort([table["id"], times])]
        children = np.flatnonzero(lineage.parents)
        parents = dict(zip(children.tolist(), lineage.parents[children].tolist(), strict=True))
        return Tracks(
            self._store, ids, table[table["id"] > 0], parents, self.spacing, unit, placement
        )
