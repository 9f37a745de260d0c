"""The Phases tab: classes of like appearance, from a count or from strokes."""

import numpy as np
from qtpy.QtWidgets import QSpinBox

import parcella as pc

from .._base.types import Progress
from .jobs import Job
from .panel import Shared, in_frame
from .steered import Method, SteeredPanel
from .subject import Subject
from .widgets import TextLabel, button, counted, row


class PhasesPanel(SteeredPanel):
    title = "Phases"
    guidance = "Sort the image into materials or tissues, each of which may lie in many pieces."
    noun = "phase"
    result_kind = "phases"

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared, "phase strokes")
        self.count = QSpinBox()
        self.count.setRange(2, 32)
        self.count.setToolTip("The number of phases.")
        self.find_button = button(
            "Find phases",
            "Find this many phases, with no strokes.",
            lambda: self.runner.restart(self._plan_by_count),
        )
        self.arrange(
            ("Phases", row(self.count, self.find_button, stretched=self.find_button)),
            TextLabel("Or paint an example of each, with its own label.", is_faint=True),
            ("Strokes", self.strokes.choice),
            self.strokes.brushes,
            row(self.follows, self.update_button, stretched=self.follows),
        )

    def method(self, subject: Subject, frame: int) -> Method:
        return lambda markers, progress: _phases(subject, frame, None, markers, progress)

    def _plan_by_count(self) -> Job:
        (subject, frame), wanted = self.now(), self.count.value()

        def work(job: Job) -> tuple[np.ndarray, int]:
            labels = _phases(subject, frame, wanted, None, job.progress)
            return labels, int(labels.max())

        def show(answer: tuple[np.ndarray, int]) -> str:
            labels, count = answer
            layer = self.results.write(self.result_kind, subject, frame, labels)
            self.results.show_only(subject, layer)
            return f"{counted(count, 'phase')}{in_frame(subject, frame)}."

        return Job("Finding phases", subject, work, show)


def _phases(
    subject: Subject, frame: int, count: int | None, markers: np.ndarray | None, progress: Progress
) -> np.ndarray:
    return pc.segment_phases(
        subject.picture(frame),
        count,
        markers=markers,
        spacing=subject.spacing,
        channel_axis=-1,
        progress=progress,
    )
