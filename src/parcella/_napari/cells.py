"""The Cells tab: find cells in every frame, and follow them through division."""

from typing import Any

import numpy as np

import parcella as pc

from .._video.cells.tracks import Tracks
from .jobs import Job
from .objects import FindingPanel
from .panel import Shared
from .results import Frames
from .widgets import button, counted


class CellsPanel(FindingPanel):
    title = "Cells"
    guidance = "Find cells or particles in every frame, and follow them through division."

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.track_button = button(
            "Track cells", "Work through all the frames.", lambda: self.runner.restart(self._plan)
        )
        self.arrange_around(self.track_button)

    def _plan(self) -> Job:
        subject = self.time_lapse()
        settings = self.settings(subject)

        def work(job: Job) -> tuple[Tracks, Frames]:
            tracks = pc.track_cells(
                subject,
                interval=subject.interval,
                progress=lambda done: job.progress(0.9 * done),
                **settings,
            )
            frames = Frames(subject)
            for number, labels in enumerate(tracks):
                job.progress(0.9 + 0.1 * number / len(tracks))
                frames.write(number, labels)
            return tracks, frames

        def show(answer: tuple[Tracks, Frames]) -> str:
            tracks, frames = answer
            if not len(tracks.table):
                return "No cells stand out. Try giving their appearance and diameter."
            points, graph = tracks.to_napari()
            labels = self.results.add_frames("labels", subject, frames)
            look: dict[str, Any] = {"blending": "translucent", "colormap": "hsv", "tail_width": 3}
            paths = self.results.add("tracks", subject, "tracks", points, graph=graph, **look)
            self.results.show_only(subject, labels, paths)
            self.table.fill(tracks.table, labels, subject)
            n_tracks, n_divisions = len(np.unique(points[:, 0])), len(set(tracks.parents.values()))
            return f"{counted(n_tracks, 'track')}, with {counted(n_divisions, 'division')}."

        return Job("Tracking cells", subject, work, show)
