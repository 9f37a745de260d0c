"""The layers that work is done on, as Parcella's images, and where results on them lie."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from napari.utils.transforms import CompositeAffine

from .._base.memory import check_memory
from .._community.hierarchy import Hierarchy
from .notes import HIERARCHY, INTERVAL, UNITS

# What a layer's axes may be, by their number, with the likeliest first. Channels can only lead:
# results lack that axis, and napari lines layers up by their last axes.
LAYOUTS = {2: ("yx",), 3: ("zyx", "tyx", "cyx"), 4: ("tzyx", "czyx", "ctyx"), 5: ("ctzyx",)}

_LETTERS = {"time": "t", "frame": "t", "channel": "c", "plane": "z", "depth": "z"}


def stated_layout(layer: Any) -> str | None:
    """Return the layout that fits the layer's axis labels, or None if none does."""
    labels = [str(label).lower() for label in layer.axis_labels]
    letters = [_LETTERS.get(label, label) for label in labels]
    # The order of x, y and z does not matter, as scale is spacing in any.
    said = ["z" if letter in ("x", "y") else letter for letter in letters]
    # A stack of colour images is far more often a video than a volume.
    for layout in sorted(LAYOUTS.get(layer.ndim, ()), key=lambda own: layer.rgb and own[0] != "t"):
        pairs = zip(said, layout[:-2] + "zz", strict=True)
        if all(own == letter or own not in ("t", "c", "z") for own, letter in pairs):
            return layout
    return None


def level_shapes(layer: Any) -> list[tuple[int, ...]]:
    """Return the shape of each level of a layer, without its colours."""
    arrays = layer.data if layer.multiscale else [layer.data]
    return [tuple(array.shape[: layer.ndim]) for array in arrays]


def _ratio(unit: Any, target: Any) -> float:
    return float((1 * unit).m_as(target)) if unit.is_compatible_with(target) else 1.0


class Subject:
    """Image layers of one shape, as the channels of an image, a volume or a time-lapse of either.

    It holds on to their arrays, so a worker never touches a layer. A still has only frame 0.
    """

    def __init__(self, layer: Any, channels: Sequence[Any], layout: str, level: int) -> None:
        self.layer, self._layers = layer, tuple(channels)
        self._data = [own.data for own in channels]
        self._arrays = [own.data[level] if own.multiscale else own.data for own in channels]
        self._scale, self._is_rgb = tuple(self.layer.scale), bool(self.layer.rgb)
        self._first = int(layout[0] == "c")  # the first axis that results have
        shapes = [shape[self._first :] for shape in level_shapes(self.layer)]
        self._reduction = np.divide(shapes[0], shapes[level])

        self.is_timed = "t" in layout
        self.result_shape = shapes[level]
        self.shape = self.result_shape[self.is_timed :]  # of a frame
        self.n_frames = self.result_shape[0] if self.is_timed else 1
        steps = np.abs(self._scale[self._first :] * self._reduction).tolist()
        units = layer.units[-len(self.shape) :]
        self._length_unit = units[-1]
        self.spacing = tuple(
            step * _ratio(unit, units[-1])
            for step, unit in zip(steps[self.is_timed :], units, strict=True)
        )
        # The reader scales an axis as space unless its file calls it time.
        is_space = INTERVAL in layer.metadata and layer.axis_labels[self._first] != "t"
        self.interval: float = layer.metadata.get(INTERVAL) or (1.0 if is_space else steps[0])
        tree = self.layer.metadata.get(HIERARCHY)
        fits = isinstance(tree, Hierarchy) and tree.shape == self.result_shape == self.shape
        self.saved_tree: Hierarchy | None = tree if fits else None

    @property
    def unit(self) -> str | None:
        """The unit of `spacing` as Parcella's tables spell it, if it is known."""
        name = str(self._length_unit)
        if name == "pixel":
            return name if set(self.spacing) == {1} else None
        return next((ours for ours, theirs in UNITS.items() if theirs == name), name)

    @property
    def unit_symbol(self) -> str:
        return {None: "", "pixel": "px"}.get(self.unit, f"{self._length_unit:~}")

    def is_intact(self, viewer: Any) -> bool:
        """Whether an answer for these pixels is still one for the layers."""
        pairs = zip(self._layers, self._data, strict=True)
        are_same = all(layer in viewer.layers and layer.data is data for layer, data in pairs)
        return are_same and tuple(self.layer.scale) == self._scale

    def current_frame(self, viewer: Any) -> int:
        if not self.is_timed:
            return 0
        time = self.layer.world_to_data(viewer.dims.point)[self._first] / self._reduction[0]
        return int(np.clip(np.rint(time), 0, self.n_frames - 1))

    def picture(self, frame: int) -> np.ndarray:
        """Read a frame, with its channels last. What is transparent or NaN is masked."""
        if self.saved_tree is not None:
            raise ValueError("This layer is a saved hierarchy. Choose its source under Image.")
        channels = [self._channels(array, frame) for array in self._arrays]
        pixels = channels[0] if len(channels) == 1 else np.ma.concatenate(channels, axis=-1)
        if pixels.dtype.kind == "f" and not (finite := np.isfinite(np.ma.getdata(pixels))).all():
            pixels = np.ma.masked_where(~finite, pixels, copy=False)
        return pixels if np.ma.is_masked(pixels) else np.ma.getdata(pixels)

    def _channels(self, array: Any, frame: int) -> np.ndarray:
        n_values = math.prod(array.shape) // self.n_frames
        check_memory(n_values * np.dtype(array.dtype).itemsize, "Loading this image")
        part = array[(slice(None),) * self._first + (frame,)] if self.is_timed else array
        pixels = part if np.ma.isMA(part) else np.asarray(part)
        if not self._is_rgb:
            pixels = pixels[..., np.newaxis]
        elif pixels.shape[-1] == 4:
            clear = np.repeat(pixels[..., 3:] == 0, 3, axis=-1)
            pixels = np.ma.masked_where(clear, pixels[..., :3], copy=False)
        return np.moveaxis(pixels, 0, -1).reshape(*self.shape, -1) if self._first else pixels

    def __len__(self) -> int:
        return self.n_frames

    def __iter__(self) -> Iterator[np.ndarray]:
        return map(self.picture, range(self.n_frames))

    def frame_of(self, labels: Any, frame: int) -> Any:
        """Return a frame of an array that spans all the frames, or that lies over each."""
        return labels[frame] if labels.ndim > len(self.shape) else labels

    @property
    def has_its_axes(self) -> bool:
        """Whether the layer still has as many axes, without which there is no `placing`."""
        return bool(self.layer.ndim == len(self._scale))

    def placing(self) -> dict[str, Any]:
        """Return the settings that lay a layer of results over the image."""
        layer, axes = self.layer, list(range(self._first, self.layer.ndim))
        own = CompositeAffine(
            layer.scale, layer.translate, rotate=layer.rotate, shear=layer.shear, ndim=layer.ndim
        ).set_slice(axes)
        return {
            "scale": own.scale * self._reduction,
            "translate": own((self._reduction - 1) / 2),  # the middle of a coarse first pixel
            "rotate": own.rotate,
            "shear": own.shear,
            "affine": layer.affine.set_slice(axes).affine_matrix,
            "units": layer.units[self._first :],
            "axis_labels": layer.axis_labels[self._first :],
        }
