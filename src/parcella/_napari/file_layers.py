"""Lay out what a file holds as napari's layers: their axes, scale, channels and names."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._io.placement import Placement
from .._io.stack import CHANNEL, CHANNELS, TIME, UNNAMED, Axis
from .notes import INTERVAL, UNITS

LayerData = tuple[Any, dict[str, Any], str]

_COLORS = ("green", "magenta", "cyan", "yellow", "red", "blue")


class Contents(NamedTuple):
    """An image with its channels last, from its finest level to its coarsest."""

    levels: list[Any]
    axes: Sequence[Axis]
    placement: Placement = Placement()
    origin: Sequence[float] | None = None  # along each axis but the channels'


def labels_layer(name: str, contents: Contents) -> LayerData:
    levels = [np.ma.filled(level, 0) if np.ma.isMA(level) else level for level in contents.levels]
    return _layer(levels, {"name": name, **_placing(contents, contents.axes)}, "labels")


def image_layers(name: str, contents: Contents) -> list[LayerData]:
    """Return a layer for each channel; or one, if they are colours or too many."""
    levels, last = contents.levels, contents.axes[-1]
    has_channels = last.kind in CHANNELS
    space = contents.axes[:-1] if has_channels else contents.axes
    shared = {"name": name, "rgb": False, **_placing(contents, space)}
    if not has_channels:
        return [_layer(levels, shared, "image")]
    if last.kind != CHANNEL and last.length == 3 and levels[0].dtype in (np.uint8, np.uint16):
        return [_layer(levels, shared | {"rgb": True}, "image")]
    if last.length > len(_COLORS):
        leading = {"scale": 1.0, "translate": 0.0, "axis_labels": "c", "units": "pixel"}
        shared |= {key: (value, *shared[key]) for key, value in leading.items()}
        return [_layer([np.moveaxis(level, -1, 0) for level in levels], shared, "image")]
    layers = []
    for k in range(last.length):
        own = {
            "name": f"{name} {last.names[k] if last.names and last.names[k] else f'channel {k}'}",
            "colormap": _COLORS[k] if last.length > 1 else "gray",
            "blending": "additive",
            "metadata": dict(shared["metadata"]),
        }
        layers.append(_layer([level[..., k] for level in levels], shared | own, "image"))
    return layers


def _layer(levels: list[Any], settings: dict[str, Any], kind: str) -> LayerData:
    is_pyramid = len(levels) > 1
    return levels if is_pyramid else levels[0], settings | {"multiscale": is_pyramid}, kind


def _placing(contents: Contents, axes: Sequence[Axis]) -> dict[str, Any]:
    """Time counts frames, so that results which lack the interval still overlay their video."""
    width = axes[-1].step  # As in `segment`, it stands in for a distance that is not stated.
    unit = UNITS.get(contents.placement.unit or "", "pixel") if width else "pixel"
    origin = contents.origin or [0.0] * len(axes)
    is_time = [axis.kind == TIME for axis in axes]
    return {
        "scale": tuple(1.0 if a.kind == TIME else a.step or width or 1.0 for a in axes),
        "translate": tuple(0.0 if t else float(at) for t, at in zip(is_time, origin, strict=True)),
        "axis_labels": _axis_labels(axes, contents.placement.x_first),
        "units": tuple("pixel" if t else unit for t in is_time),
        "metadata": {INTERVAL: next((a.step for a in axes if a.kind == TIME), None)},
    }


def _axis_labels(axes: Sequence[Axis], x_first: bool) -> tuple[str, ...]:
    """An outer axis of unknown meaning keeps napari's number."""
    labels = [
        str(k - len(axes)) if axis.kind == UNNAMED else axis.kind.lower()
        for k, axis in enumerate(axes)
    ]
    if not x_first:
        labels[-2:] = "y", "x"
    return tuple(labels)
