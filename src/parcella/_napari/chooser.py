"""The top of the dock: which image to work on, and what its axes are."""

import math
from typing import Any
from weakref import WeakKeyDictionary

from napari.layers import Image
from qtpy.QtCore import QSignalBlocker, Signal
from qtpy.QtWidgets import QCheckBox, QWidget

from .notes import HIERARCHY
from .subject import LAYOUTS, Subject, level_shapes, stated_layout
from .widgets import LayerBox, TextLabel, choice_box, form_layout, refill

_TITLES = {
    "yx": "2D image",
    "zyx": "Volume (z, y, x)",
    "tyx": "Time-lapse (t, y, x)",
    "cyx": "Channels (c, y, x)",
    "tzyx": "Volumes in time (t, z, y, x)",
    "czyx": "Channels of a volume (c, z, y, x)",
    "ctyx": "Channels in time (c, t, y, x)",
    "ctzyx": "Channels of volumes in time (c, t, z, y, x)",
}
_NO_IMAGE = "Open an image, or try File > Open Sample > Parcella."
_NO_LAYOUT = (
    "This layer's axes must run channels, time, space, with five at most. "
    "Open its file with Parcella's reader, which puts them in order."
)
_MOST_PIXELS = 1 << 24  # in a frame of the level that is offered first


class Chooser(QWidget):
    """`subject` is replaced whenever the choice, or what is chosen, changes."""

    changed = Signal()

    def __init__(self, viewer: Any) -> None:
        super().__init__()
        self._viewer = viewer
        self.subject: Subject | None = None
        self._made_from: tuple[Any, ...] = ()
        self._layouts: WeakKeyDictionary[Any, str] = WeakKeyDictionary()  # as the user said
        self._levels: WeakKeyDictionary[Any, int] = WeakKeyDictionary()

        self.image = LayerBox("The layer to work on.")
        self.axes = choice_box(
            "What the layer's axes are. It starts as the file or the layer says."
        )
        self.level = choice_box("The level of the pyramid to load and work on.")
        self.channels = QCheckBox()
        self.channels.setToolTip("Take the image layers of the same shape and scale as channels.")
        self.summary = TextLabel(is_faint=True)
        self._form = form_layout(
            self,
            ("Image", self.image),
            ("Axes", self.axes),
            ("Level", self.level),
            self.channels,
            self.summary,
        )
        self.image.currentIndexChanged.connect(lambda _: self.refresh())
        self.channels.toggled.connect(lambda _: self.refresh())
        self.axes.currentIndexChanged.connect(lambda _: self._keep(self._layouts, self.axes))
        self.level.currentIndexChanged.connect(lambda _: self._keep(self._levels, self.level))

    def required(self) -> Subject:
        if self.subject is None:
            raise ValueError(self.summary.text())
        return self.subject

    def refresh(self, altered: Any = None) -> None:
        """Catch up with the viewer's layers, of which one may have been given new pixels."""
        images = [layer for layer in self._viewer.layers if isinstance(layer, Image)]
        self._offer_images(images)
        layer = self.image.layer
        layout = None if layer is None else self._layouts.get(layer)
        if layer is not None and layout not in LAYOUTS.get(layer.ndim, ()):
            layout = stated_layout(layer)
        layouts = LAYOUTS[layer.ndim] if layout else ()
        refill(self.axes, {key: _TITLES[key] for key in layouts}, layout)
        level = self._offer_levels(layer, layout)
        others = [other for other in images if layout and _are_channels(layer, other)]
        self.channels.setText(f"Use all {len(others) + 1} layers of this shape as channels")
        self.channels.setVisible(bool(others))
        for box in (self.axes, self.level):
            box.setVisible(box.count() > 1)
            self._form.labelForField(box).setVisible(box.count() > 1)

        taken = [layer, *others * self.channels.isChecked()] if layout else []
        layers = [image for image in images if image in taken]  # in the order of the layer list
        made_from = (layer, layout, level, [(own, own.units) for own in layers])
        is_stale = self.subject is not None and not self.subject.is_intact(self._viewer)
        has_changed = is_stale or made_from != self._made_from or altered in layers
        if has_changed:
            self._made_from = made_from
            self.subject = Subject(layer, layers, layout, level) if layout else None
        if self.subject is None:
            self.summary.setText(_NO_IMAGE if layer is None else _NO_LAYOUT)
        else:
            self.summary.setText(_described(self.subject))
        if has_changed:
            self.changed.emit()

    def _offer_images(self, images: list[Any]) -> None:
        """Turn to an image that has just been opened, as it covers the one before."""
        known = self.image.layers
        self.image.offer(images, fallbacks=images)
        for new in (layer for layer in images if layer not in known):
            chosen = self.image.layer
            if not (_are_channels(chosen, new) and chosen.source.path == new.source.path):
                with QSignalBlocker(self.image):
                    self.image.choose(new)

    def _offer_levels(self, layer: Any, layout: str | None) -> int:
        shapes = [s[-len(layout.lstrip("ct")) :] for s in level_shapes(layer)] if layout else []
        small = (k for k, shape in enumerate(shapes) if math.prod(shape) <= _MOST_PIXELS)
        level = next(small, len(shapes) - 1)
        if shapes and self._levels.get(layer, len(shapes)) < len(shapes):
            level = self._levels[layer]
        refill(self.level, {k: f"{k}: {_by(shape)}" for k, shape in enumerate(shapes)}, level)
        return level

    def _keep(self, choices: WeakKeyDictionary[Any, Any], box: Any) -> None:
        choices[self.image.layer] = box.currentData()
        self.refresh()


def _are_channels(layer: Any, other: Any) -> bool:
    return (
        other is not layer
        and not any(own.rgb or HIERARCHY in own.metadata for own in (layer, other))
        and level_shapes(other) == level_shapes(layer)
        and tuple(other.scale) == tuple(layer.scale)
    )


def _described(subject: Subject) -> str:
    frames = f"{subject.n_frames:,} frames of " * subject.is_timed
    kind = "pixels" if len(subject.shape) == 2 else "voxels"
    size = f", each {_by(subject.spacing)} {subject.unit_symbol}" * (subject.unit != "pixel")
    return f"{frames}{_by(subject.shape)} {kind}{size}".strip()


def _by(sides: tuple[float, ...]) -> str:
    return " × ".join(str(side) if isinstance(side, int) else f"{side:.4g}" for side in sides)
