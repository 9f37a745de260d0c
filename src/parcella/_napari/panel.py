"""What every tab of the dock has."""

from typing import Any, NamedTuple

from qtpy.QtWidgets import QVBoxLayout, QWidget

from .chooser import Chooser
from .results import Results
from .runner import Runner
from .subject import Subject
from .widgets import TextLabel, form_layout


class Shared(NamedTuple):
    viewer: Any
    chooser: Chooser
    results: Results


class Panel(QWidget):
    """A line of guidance, controls, and under them progress and messages."""

    title: str
    guidance: str

    def __init__(self, shared: Shared) -> None:
        super().__init__()
        self.viewer, self.chooser, self.results = shared
        self.runner = Runner(self.viewer)
        self.controls = QWidget()

    def arrange(self, *rows: QWidget | tuple[str, QWidget], below: QWidget | None = None) -> None:
        form_layout(self.controls, *rows)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 8, 6, 6)
        for widget in (TextLabel(self.guidance, is_faint=True), self.controls, self.runner):
            layout.addWidget(widget)
        if below is not None:
            layout.addWidget(below, 1000)
        layout.addStretch(1)

    def subject_changed(self, subject: Subject | None) -> None:
        """Another image was chosen, or the chosen one changed."""
        self.controls.setEnabled(subject is not None)
        if not self.runner.is_busy:
            self.runner.say("")

    def layers_changed(self) -> None:
        """Layers came, went, or were renamed or reshaped."""

    def layer_redrawn(self, layer: Any) -> None:
        """A layer was painted, or shows another slice."""

    def label_picked(self, layer: Any) -> None:
        """A labels layer has another selected label."""

    def now(self) -> tuple[Subject, int]:
        """Return the chosen image and the frame that is shown."""
        subject = self.chooser.required()
        return subject, subject.current_frame(self.viewer)

    def time_lapse(self) -> Subject:
        subject = self.chooser.required()
        if subject.is_timed:
            return subject
        advice = " If its first axis is time, say so under Axes." * (subject.layer.ndim > 2)
        raise ValueError(f"This needs a time-lapse, and the image is not one.{advice}")


def in_frame(subject: Subject, frame: int) -> str:
    return f" in frame {frame}" * subject.is_timed
