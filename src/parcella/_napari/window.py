"""Open napari with the dock and some layers."""

from collections.abc import Sequence
from typing import Any

import napari

from .dock import Dock
from .file_layers import LayerData
from .notes import HIERARCHY

_PLACING = ("scale", "translate", "units", "axis_labels")


def open_window(layers: Sequence[LayerData]) -> tuple[Any, Dock]:
    """Return the viewer and the dock. Labels and hierarchies go over an image that fits."""
    viewer = napari.Viewer(title="Parcella")
    dock = viewer.window.add_plugin_dock_widget("parcella")[1]
    for data, settings, kind in sorted(layers, key=_is_companion):
        if _is_companion((data, settings, kind)):
            data, settings = _laid_over(viewer.layers, data, settings)
        layer = getattr(viewer, f"add_{kind}")(data, **settings)
        if HIERARCHY in layer.metadata:
            dock.chooser.image.choose(layer)
    labels = list(viewer.dims.axis_labels)
    if labels[-3:] == ["x", "y", "z"]:  # NIfTI's order; its slices run along z
        viewer.dims.order = (*range(len(labels) - 3), *range(len(labels))[:-4:-1])
    if "t" in labels:
        viewer.dims.set_current_step(labels.index("t"), 0)
    return viewer, dock


def show(layers: Sequence[LayerData]) -> None:
    """Return once the window is closed."""
    _window = open_window(layers)  # napari keeps only weak references to a viewer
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
