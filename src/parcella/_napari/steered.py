"""A tab whose labels follow the user's strokes."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
from qtpy.QtWidgets import QCheckBox

from .._base.types import Progress
from .jobs import Job
from .panel import Panel, Shared, in_frame
from .results import checksum
from .strokes import Strokes
from .subject import Subject
from .widgets import button, counted

Method = Callable[[np.ndarray, Progress], np.ndarray]  # from markers to labels
Place = tuple[int, int, int]  # which image, which layer of strokes, and which frame


class SteeredPanel(Panel):
    noun: str  # for one of the parts that are found
    result_kind: str

    def __init__(self, shared: Shared, strokes_kind: str) -> None:
        super().__init__(shared)
        self.strokes = Strokes(shared, strokes_kind, "The labels layer that holds your strokes.")
        self.follows = QCheckBox("Update as I paint")
        self.follows.setChecked(True)
        self.update_button = button(
            "Update", "Answer the strokes as they are now.", lambda: self.runner.restart(self._plan)
        )
        # The latest strokes that were read, even if that work was cancelled: scrolling through
        # planes redraws them, and must not start it again.
        self._taken_up: tuple[Place, int] | None = None
        self._answered: Place | None = None
        self.strokes.box.currentIndexChanged.connect(lambda _: self._follow())
        self.follows.toggled.connect(lambda _: self._follow())

    def method(self, subject: Subject, frame: int) -> Method:
        """Return what a worker is to call, with the settings as they are now."""
        raise NotImplementedError

    def subject_changed(self, subject: Subject | None) -> None:
        super().subject_changed(subject)
        self._taken_up = self._answered = None

    def layers_changed(self) -> None:
        self.strokes.refresh()

    def layer_redrawn(self, layer: Any) -> None:
        if layer is self.strokes.layer:
            self._follow()

    def _follow(self) -> None:
        if self.follows.isChecked() and self.strokes.layer is not None:
            self.runner.queue(self._plan_if_changed)

    def _plan_if_changed(self) -> Job | None:
        # Another tab's strokes may be the same layer, and only the tab in front answers them.
        is_wanted = self.strokes.layer is not None and not self.isHidden()
        return self._plan(only_if_changed=True) if is_wanted else None

    def _plan(self, only_if_changed: bool = False) -> Job:
        subject, frame = self.now()
        if (source := self.strokes.layer) is None:
            raise ValueError("There are no strokes yet. Press Paint, and draw on the image.")
        painted, method, before = source.data, self.method(subject, frame), self._taken_up
        place = (id(subject), id(source), frame)

        def work(job: Job) -> tuple[np.ndarray | None, int] | None:
            markers = np.array(subject.frame_of(painted, frame))
            self._taken_up = place, checksum(markers)
            if only_if_changed and self._taken_up == before:
                return None
            count = len(np.unique(markers[markers != 0]))
            return method(markers, job.progress) if count > 1 else None, count

        def show(answer: tuple[np.ndarray | None, int] | None) -> str | None:
            if answer is None:
                return None
            labels, count = answer
            if labels is not None:
                self._show_labels(subject, frame, labels, source)
                self._answered = place
                return f"{counted(count, self.noun)}{in_frame(subject, frame)}."
            if self._answered == place:  # The strokes have been taken back.
                self._clear(subject, frame)
            if count:
                return f"Now press Next label, and paint on another {self.noun}."
            return f"Paint a stroke on the first {self.noun}{in_frame(subject, frame)}."

        return Job("Following", subject, work, show)

    def _show_labels(self, subject: Subject, frame: int, labels: np.ndarray, source: Any) -> None:
        before, tool = self.results.latest(self.result_kind, subject), source.mode
        layer = self.results.write(self.result_kind, subject, frame, labels)
        self.results.show_only(subject, layer, source)
        if layer is not before:  # A region has the colour of its stroke, in anyone's layer.
            layer.colormap = copy.deepcopy(source.colormap)
            layer.show_selected_label = False
        if layer is not before and source is self.strokes.layer:
            self.strokes.bring_forward(over=layer)
            source.mode = tool  # napari put it down when it selected the new layer.

    def _clear(self, subject: Subject, frame: int) -> None:
        layer = self.results.latest(self.result_kind, subject)
        if (frames := self.results.frames_in(layer)) and not frames.is_edited(frame):
            self.results.write(self.result_kind, subject, frame, np.zeros_like(frames[frame]))
        self._answered = None
