"""Open napari with the dock and some layers."""

from collections.abc import Sequence
from typing import Any

import napari
from qtpy.QtCore import QTimer

from .dock import Dock
from .file_layers import LayerData
from .notes import HIERARCHY

_MENU_ENTRY = "Segment and track (Parcella)"  # By this name, the menu finds the dock already open.
_SETTLING = 100  # milliseconds until the dock has taken its room from the canvas
_PLACING = ("scale", "translate", "units", "axis_labels")


def open_window(layers: Sequence[LayerData]) -> tuple[Any, Dock]:
    """Return the viewer and the dock. Labels and hierarchies go over an image that fits."""
    viewer = napari.Viewer(title="Parcella")
    dock = Dock(viewer)
    viewer.window.add_dock_widget(dock, name=_MENU_ENTRY)
    for data, settings, kind in sorted(layers, key=_is_companion):
        if _is_companion((data, settings, kind)):
            data, settings = _laid_over(viewer.layers, data, settings)
        getattr(viewer, f"add_{kind}")(data, **settings)
    labels = list(viewer.dims.axis_labels)
    if labels[-3:] == ["x", "y", "z"]:  # NIfTI's order; its slices run along z
        viewer.dims.order = (*range(len(labels) - 3), *range(len(labels))[:-4:-1])
    if (subject := dock.chooser.subject) is not None and subject.is_timed:
        viewer.dims.set_current_step(len(labels) - len(subject.result_shape), 0)
    return viewer, dock


def show(layers: Sequence[LayerData]) -> None:
    """Return once the window is closed."""
    viewer, _ = open_window(layers)
    QTimer.singleShot(_SETTLING, viewer.reset_view)
    napari.run()


def _is_companion(layer: LayerData) -> bool:
    return layer[2] == "labels" or HIERARCHY in layer[1]["metadata"]


def _laid_over(layers: Any, data: Any, settings: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """A PNG or a hierarchy has no scale, and a TIFF of a NIfTI's labels has its axes reversed."""
    if settings.get("multiscale"):
        return data, settings
    for image in layers:
        placing = {key: getattr(image, key)[-data.ndim :] for key in _PLACING}
        is_reversed = placing["axis_labels"][::-1] == settings["axis_labels"]
        turned = data.T if is_reversed and HIERARCHY not in settings["metadata"] else data
        if tuple(image.level_shapes[0][: image.ndim][-data.ndim :]) == turned.shape:
            return turned, settings | placing
    return data, settings
