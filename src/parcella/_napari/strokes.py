"""Choose or make a labels layer to paint in."""

from typing import Any

import numpy as np
from napari.layers import Labels
from qtpy.QtCore import Qt
from qtpy.QtWidgets import QWidget

from .panel import Shared
from .results import blank
from .widgets import LayerBox, button, row


class Strokes:
    """The controls for a labels layer that fits the image, which any panel may place."""

    def __init__(self, shared: Shared, kind: str, tip: str, takes_results: bool = False) -> None:
        self._viewer, self._chooser, self._results = shared
        self._kind, self._takes_results = kind, takes_results
        self.box = LayerBox(tip)
        self.box.setPlaceholderText("none yet")
        self.paint_button = button(
            "Paint",
            "Take up the brush in this layer, or in a new one if there is none.",
            self.paint,
        )
        self.label_button = button(
            "Next label", "Paint with a label that is not yet in use.", self._next_label
        )
        self.new_button = button("New", "Start again, in an empty layer.", self._start_again)
        for own in (self.paint_button, self.label_button, self.new_button):
            own.setFocusPolicy(Qt.FocusPolicy.TabFocus)  # A painter holds the space bar to pan.
        self.choice: QWidget = row(self.box, self.new_button, stretched=self.box)
        self.brushes: QWidget = row(self.paint_button, self.label_button)

    @property
    def layer(self) -> Any:
        return self.box.layer

    def refresh(self) -> None:
        subject = self._chooser.subject
        shapes = () if subject is None else (subject.result_shape, subject.shape)
        layers = [
            layer
            for layer in reversed(self._viewer.layers)
            if isinstance(layer, Labels)
            and not layer.multiscale
            and tuple(layer.data.shape) in shapes
            and (self._takes_results or not self._results.frames_in(layer))
            and self._results.image_of(layer) in (None, subject and subject.layer)
        ]
        # Labels of objects are likely ones to track. As strokes they would invite painting over.
        likely = [own for own in layers if self._results.kind_of(own) in (None, "objects")]
        self.box.offer(layers, fallbacks=likely if self._takes_results else [])

    def paint(self) -> None:
        if self.layer is None:
            self._add_layer()
        self.bring_forward()
        self.layer.mode = "paint"
        self.layer.selected_label = self.layer.selected_label or 1

    def bring_forward(self, over: Any = None) -> None:
        """Give the layer the mouse, and keep it from being covered by a result."""
        layers = self._viewer.layers
        if over is not None and layers.index(over) > layers.index(self.layer):
            layers.move(layers.index(over), layers.index(self.layer))
        self.layer.visible = True
        layers.selection.active = self.layer

    def _next_label(self) -> None:
        self.paint()
        subject, labels = self._chooser.required(), self.layer.data
        # Earlier frames' ids must stay apart too, but a film on disk is too long to search.
        if not isinstance(labels, np.ndarray) or isinstance(labels, np.memmap):
            labels = subject.frame_of(labels, subject.current_frame(self._viewer))
        self.layer.selected_label = int(np.max(labels)) + 1

    def _start_again(self) -> None:
        self._add_layer()
        self.paint()

    def _add_layer(self) -> None:
        subject = self._chooser.required()
        layer = self._results.add(
            self._kind, subject, "labels", blank(subject.result_shape, np.uint16), opacity=1
        )
        layer.brush_size = max(max(subject.shape[-2:]) // 60, 3)
        self._results.show_only(subject, layer)
        self.refresh()
        self.box.choose(layer)
