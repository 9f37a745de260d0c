"""The Objects tab: find objects on a background, and measure them."""

from typing import Any

import numpy as np

import parcella as pc

from .jobs import Job
from .panel import Panel, Shared, in_frame
from .results import checksum
from .subject import Subject
from .table import ObjectTable
from .widgets import SizeBox, button, choice_box, counted

APPEARANCES = {"auto": "auto", "bright": "Brighter than the background", "dark": "Darker than it"}


class FindingPanel(Panel):
    """A tab with the settings of `segment_objects`, and a table."""

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.appearance = choice_box("How objects differ from the background.", APPEARANCES)
        self.diameter = SizeBox("A typical object's width.")
        self.table = ObjectTable(self.viewer, self.runner)

    def arrange_around(self, start: Any) -> None:
        rows = ("Appearance", self.appearance), ("Diameter", self.diameter), start
        self.arrange(*rows, below=self.table)

    def settings(self, subject: Subject) -> dict[str, Any]:
        return {
            "diameter": self.diameter.length,
            "appearance": self.appearance.currentData(),
            "spacing": subject.spacing,
            "channel_axis": -1,
        }

    def subject_changed(self, subject: Subject | None) -> None:
        super().subject_changed(subject)
        if subject is not None:
            self.diameter.measure_in(min(subject.spacing), subject.unit_symbol)
        self.table.keep_only_for(subject)

    def layers_changed(self) -> None:
        self.table.keep_only_for(self.chooser.subject)

    def label_picked(self, layer: Any) -> None:
        if layer is self.table.layer:
            self.table.mark(layer.selected_label)


class ObjectsPanel(FindingPanel):
    title = "Objects"
    guidance = "Find nuclei, particles, pores or spots. Click a row to see its object."

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self.find_button = button(
            "Find objects", "Find and measure them.", lambda: self.runner.restart(self._plan)
        )
        self._measured: tuple[int, int] | None = None  # the table's frame, and its labels' checksum
        self.arrange_around(self.find_button)

    def layer_redrawn(self, layer: Any) -> None:
        if layer is self.table.layer:
            self.runner.queue(self._plan_measuring)

    def _plan(self) -> Job:
        subject, frame = self.now()
        settings = self.settings(subject)

        def work(job: Job) -> tuple[np.ndarray, np.ndarray]:
            picture = subject.picture(frame)
            labels = pc.segment_objects(picture, progress=job.progress, **settings)
            return labels, pc.measure(labels, picture, spacing=subject.spacing, channel_axis=-1)

        def show(answer: tuple[np.ndarray, np.ndarray]) -> str:
            labels, rows = answer
            layer = self.results.write("objects", subject, frame, labels)
            layer.show_selected_label = False
            self.results.show_only(subject, layer)
            said = self._tabulate(rows, layer, subject, (frame, checksum(labels)))
            return said + " Try giving their appearance and diameter." * (not len(rows))

        return Job("Finding objects", subject, work, show)

    def _plan_measuring(self) -> Job | None:
        """Keep the table true to the frame that is shown, and to the user's edits."""
        layer, subject, measured = self.table.layer, self.table.subject, self._measured
        if subject is None or tuple(layer.data.shape) != subject.result_shape:
            return None
        frame, array = subject.current_frame(self.viewer), layer.data

        def work(_: Job) -> tuple[np.ndarray, tuple[int, int]] | None:
            labels = np.array(subject.frame_of(array, frame))
            if (state := (frame, checksum(labels))) == measured:
                return None
            picture = subject.picture(frame) if labels.any() else None
            return pc.measure(labels, picture, spacing=subject.spacing, channel_axis=-1), state

        def show(answer: tuple[np.ndarray, tuple[int, int]] | None) -> str | None:
            if answer is None or layer is not self.table.layer:
                return None
            return self._tabulate(answer[0], layer, subject, answer[1])

        return Job("Measuring", subject, work, show)

    def _tabulate(
        self, rows: np.ndarray, layer: Any, subject: Subject, state: tuple[int, int]
    ) -> str:
        self._measured = state
        self.table.fill(rows, layer, subject, state[0])
        lengths = f" Lengths are in {subject.unit_symbol}." * (subject.unit not in (None, "pixel"))
        return f"{counted(len(rows), 'object')}{in_frame(subject, state[0])}.{lengths}"
