"""The layers that hold results. Nothing that a user has painted in one is ever written over."""

import colorsys
import math
import tempfile
import zlib
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from napari.utils.colormaps import CyclicLabelColormap

from .subject import Subject

_MOST_IN_MEMORY = 1 << 30  # bytes


def blank(shape: tuple[int, ...], dtype: Any = np.int32) -> np.ndarray:
    """Return zeros. Those for a long film lie in a temporary file, which fills as they do."""
    if math.prod(shape) * np.dtype(dtype).itemsize <= _MOST_IN_MEMORY:
        return np.zeros(shape, dtype)
    with tempfile.TemporaryFile(prefix="parcella-") as file:
        return np.memmap(file, dtype, "w+", shape=shape)


def _bright_colors() -> Any:
    """Many of napari's own are dull, and its first is a brown that is lost on a photograph."""
    golden = (3 - math.sqrt(5)) / 2  # of a turn, which keeps hues of nearby ids far apart
    hues = [((0.5 + k * golden) % 1, (0.85, 0.95, 0.6)[k % 3], 1.0) for k in range(55)]
    colors = [(0, 0, 0, 0), *((*colorsys.hsv_to_rgb(*hue), 1) for hue in hues)]
    return CyclicLabelColormap(colors=np.array(colors, np.float32))


def checksum(labels: np.ndarray) -> int:
    return zlib.crc32(np.ascontiguousarray(labels).data)


class Frames:
    """Labels for every frame, which know whether they are still as they were written.

    napari has no event for some edits, such as undo, so this goes by the values.
    """

    def __init__(self, subject: Subject) -> None:
        self.array, self.is_timed = blank(subject.result_shape), subject.is_timed
        self._written: dict[int, int] = {}

    def __getitem__(self, frame: int) -> np.ndarray:
        return self.array[frame] if self.is_timed else self.array

    def write(self, frame: int, labels: np.ndarray) -> None:
        self[frame][...] = labels
        self._written[frame] = checksum(self[frame])

    def is_edited(self, frame: int) -> bool:
        if frame in self._written:
            return checksum(self[frame]) != self._written[frame]
        return bool(self[frame].any())


class Results:
    """Makes the dock's layers, and keeps them lying over their images."""

    def __init__(self, viewer: Any) -> None:
        self._viewer = viewer
        self._made: dict[Any, tuple[str, Subject]] = {}  # each layer's kind and subject
        self._frames: WeakKeyDictionary[Any, Frames] = WeakKeyDictionary()

    def latest(self, kind: str, subject: Subject) -> Any:
        """Return the newest layer of this kind on this image and grid, or None."""
        for layer, (own_kind, own) in reversed(self._made.items()):
            grids = [(one.layer, one.result_shape, one.shape) for one in (own, subject)]
            if own_kind == kind and grids[0] == grids[1]:
                return layer
        return None

    def kind_of(self, layer: Any) -> str | None:
        return self._made[layer][0] if layer in self._made else None

    def image_of(self, layer: Any) -> Any:
        return self._made[layer][1].layer if layer in self._made else None

    def frames_in(self, layer: Any) -> Frames | None:
        """Return None unless the layer still shows an array that the dock fills."""
        frames = self._frames.get(layer) if layer in self._made else None
        return frames if frames and frames.array is layer.data else None

    def write(self, kind: str, subject: Subject, frame: int, labels: np.ndarray) -> Any:
        """Show one frame's labels, in a new layer if the last has been painted there."""
        layer = self.latest(kind, subject)
        if (frames := self.frames_in(layer)) is None or frames.is_edited(frame):
            frames = Frames(subject)
            frames.write(frame, labels)
            return self.add_frames(kind, subject, frames)
        frames.write(frame, labels)
        self._made[layer] = kind, subject  # The one before may hold pixels that have been replaced.
        layer.refresh()
        return layer

    def add_frames(self, kind: str, subject: Subject, frames: Frames) -> Any:
        layer = self.add(kind, subject, "labels", frames.array, opacity=0.45)
        self._frames[layer] = frames
        return layer

    def add(self, kind: str, subject: Subject, layer_type: str, data: Any, **settings: Any) -> Any:
        name = f"{subject.layer.name} {kind}"
        if layer_type == "labels":
            settings["colormap"] = _bright_colors()
        adding = getattr(self._viewer, f"add_{layer_type}")
        layer = adding(data, name=name, **subject.placing(), **settings)
        self._made[layer] = kind, subject
        return layer

    def show_only(self, subject: Subject, *shown: Any) -> None:
        """Hide the image's other results, which would cover these."""
        for layer, (_, own) in self._made.items():
            if own.layer is subject.layer and layer.visible != (layer in shown):
                layer.visible = layer in shown

    def follow(self, image: Any) -> None:
        """Move results along with an image that has been scaled or moved."""
        for layer, (_, subject) in self._made.items():
            if (
                subject.layer is image
                and subject.has_its_axes
                and layer.ndim == len(subject.result_shape)
            ):
                for key, value in subject.placing().items():
                    setattr(layer, key, value)

    def forget_removed(self) -> None:
        present = self._viewer.layers
        self._made = {
            layer: (kind, subject)
            for layer, (kind, subject) in self._made.items()
            if layer in present and subject.layer in present
        }
