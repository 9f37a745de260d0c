"""The Regions tab: a slider that moves through the hierarchy."""

import math

import numpy as np
from qtpy.QtCore import QSignalBlocker, Qt
from qtpy.QtWidgets import QSlider, QSpinBox, QWidget

from .jobs import Job
from .panel import Panel, Shared, in_frame
from .subject import Subject
from .trees import Recipe, Trees
from .widgets import SizeBox, button, choice_box, counted, form_layout

_STEPS = 1000  # of the slider, over the logarithm of the count
_BOUNDARIES = {None: "Colour or texture", "dark": "Dark lines", "bright": "Bright lines"}


class RegionsPanel(Panel):
    title = "Regions"
    guidance = "Segment once, then drag the slider from a few large regions to many small ones."

    def __init__(self, shared: Shared, trees: Trees) -> None:
        super().__init__(shared)
        self._trees = trees
        self.boundaries = choice_box("What divides regions. Membranes are lines.", _BOUNDARIES)
        self.diameter = SizeBox("A typical region's width. A rough guess will do.")
        self.segment_button = button("Segment", "Find the regions at every scale.", self._segment)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setRange(0, _STEPS)
        self.slider.setSingleStep(_STEPS // 100)
        self.slider.setPageStep(_STEPS // 10)
        self.slider.setToolTip("Fewer regions to the left, more to the right.")
        self.count = QSpinBox()
        self.count.setRange(1, 1)
        self.count.setKeyboardTracking(False)
        self.count.setToolTip("The number of regions.")
        self._scale = QWidget()
        form_layout(self._scale, ("Regions", self.count), self.slider)
        self.arrange(
            ("Edges", self.boundaries),
            ("Diameter", self.diameter),
            self.segment_button,
            self._scale,
        )
        self.slider.valueChanged.connect(self._slide)
        self.count.valueChanged.connect(self._type_count)

    def recipe(self) -> Recipe:
        return Recipe(*self.now(), self.diameter.length, self.boundaries.currentData())

    def subject_changed(self, subject: Subject | None) -> None:
        super().subject_changed(subject)
        self._trees.forget()
        self._scale.setEnabled(False)
        if subject is not None:
            self.diameter.measure_in(min(subject.spacing), subject.unit_symbol)
            for setting in (self.boundaries, self.diameter):
                setting.setEnabled(subject.saved_tree is None)
            is_saved = subject.saved_tree is not None
            self.segment_button.setText("Cut the saved hierarchy" if is_saved else "Segment")

    def _segment(self) -> None:
        self._trees.forget()  # The pixels may have been changed in place, which nothing reports.
        self._scale.setEnabled(False)
        self.runner.restart(self._plan_default_cut)

    def _slide(self, position: int) -> None:
        count = round(self.count.maximum() ** (position / _STEPS))
        if count != self.count.value():
            with QSignalBlocker(self.count):
                self.count.setValue(count)
            self.runner.queue(self._plan_counted_cut)

    def _type_count(self) -> None:
        self._place_slider()
        self.runner.queue(self._plan_counted_cut)

    def _place_slider(self) -> None:
        share = math.log(self.count.value()) / math.log(max(self.count.maximum(), 2))
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(_STEPS * share))

    def _plan_default_cut(self) -> Job:
        return self._cut(None)

    def _plan_counted_cut(self) -> Job | None:
        return self._cut(self.count.value()) if self._scale.isEnabled() else None

    def _cut(self, wanted: int | None) -> Job:
        recipe = self.recipe()
        subject, frame = recipe.subject, recipe.frame

        def work(job: Job) -> tuple[np.ndarray, int, int]:
            tree = self._trees.get(recipe, job.progress)
            labels = tree.cut(wanted and max(min(wanted, tree.n_leaves), 1))
            return labels, int(labels.max()), tree.n_leaves

        def show(answer: tuple[np.ndarray, int, int]) -> str:
            labels, count, n_leaves = answer
            self.results.show_only(subject, self.results.write("regions", subject, frame, labels))
            if subject is self.chooser.subject:
                with QSignalBlocker(self.count):
                    self.count.setMaximum(max(n_leaves, 1))
                    if wanted is None:
                        self.count.setValue(count)
                if not self.slider.isSliderDown() and wanted is None:
                    self._place_slider()
                self._scale.setEnabled(True)
            return f"{counted(count, 'region')}{in_frame(subject, frame)}."

        return Job("Segmenting", subject, work, show)
