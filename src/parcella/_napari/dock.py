"""The dock: the choice of an image, over a tab for each job."""

from typing import Any

from qtpy.QtCore import QEvent
from qtpy.QtWidgets import QSizePolicy, QTabWidget, QVBoxLayout, QWidget

from .cells import CellsPanel
from .chooser import Chooser
from .markers import MarkersPanel
from .objects import ObjectsPanel
from .panel import Panel, Shared
from .phases import PhasesPanel
from .regions import RegionsPanel
from .results import Results
from .track import TrackPanel
from .trees import Trees

# napari's events, by what they mean here. Undo is told only by `set_data`.
_MOVES = {"scale", "translate", "rotate", "shear", "affine", "units"}
_CHANGES = {"inserted", "removed", "moved", "reordered", "name", "data", "axis_labels"} | _MOVES
_REDRAWS = {"paint", "set_data"}


class Dock(QWidget):
    def __init__(self, napari_viewer: Any) -> None:
        super().__init__()
        # napari's proxy wraps each array that it hands out, and resets the warning filters
        # whenever it is read, which is not safe beside a worker.
        self._viewer = viewer = getattr(napari_viewer, "__wrapped__", napari_viewer)
        self.chooser, self._results, trees = Chooser(viewer), Results(viewer), Trees()
        shared = Shared(viewer, self.chooser, self._results)
        self.regions = RegionsPanel(shared, trees)
        self.markers = MarkersPanel(shared, trees, self.regions.recipe)
        self.phases = PhasesPanel(shared)
        self.objects = ObjectsPanel(shared)
        self.track = TrackPanel(shared)
        self.cells = CellsPanel(shared)
        self.panels: list[Panel] = [
            *(self.regions, self.markers, self.phases),
            *(self.objects, self.track, self.cells),
        ]

        self.tabs = QTabWidget()
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setStyleSheet("QTabBar::tab { padding: 4px 5px; }")
        for panel in self.panels:
            self.tabs.addTab(panel, panel.title)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addWidget(self.chooser)
        layout.addWidget(self.tabs, 1)
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Expanding)

        self.chooser.changed.connect(self._tell_of_subject)
        self._listen()

    def event(self, event: Any) -> bool:
        # napari closes a dock by taking its widget out. One that is only hidden works on.
        is_moved = event.type() == QEvent.Type.ParentChange
        if event.type() == QEvent.Type.Show or (is_moved and self.parent() is not None):
            self._listen()
        elif event.type() == QEvent.Type.Close or is_moved:
            self._viewer.layers.events.disconnect(self._react)
            for panel in self.panels:
                panel.runner.cancel()
        return bool(super().event(event))

    def _listen(self) -> None:
        self._viewer.layers.events.connect(self._react)  # The list passes on its layers' events.
        self._catch_up()

    def _react(self, event: Any) -> None:
        layer = event.sources[0]
        if event.type in _MOVES:
            self._results.follow(layer)
        if event.type in _CHANGES:
            self._catch_up(altered=layer if event.type == "data" else None)
        for panel in self.panels:
            if event.type in _REDRAWS:
                panel.layer_redrawn(layer)
            elif event.type == "selected_label":
                panel.label_picked(layer)

    def _catch_up(self, altered: Any = None) -> None:
        self._results.forget_removed()
        self.chooser.refresh(altered)
        for panel in self.panels:
            panel.layers_changed()

    def _tell_of_subject(self) -> None:
        for panel in self.panels:
            panel.subject_changed(self.chooser.subject)
            panel.layers_changed()
