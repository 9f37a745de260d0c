"""An array that knows the size of its voxels."""

from typing import Any, Literal, NamedTuple

import numpy as np

from ..decoded import LoadedPicture
from ..placement import Placement, Scan, Sizes


class _Layout(NamedTuple):
    shape: tuple[int, ...]  # to notice a reshape in place
    spacing: Sizes | None
    channel_axis: int | None
    opaque: np.ndarray | None


class Volume(np.ndarray):
    """The array that `read_volume` returns. `segment` and `plot.slices` use its attributes.

    They pass to copies, pickles, ``astype``, elementwise arithmetic, and indexing by slices and
    integers, which adjusts them. Any other result, such as a transpose, has neither.

    Attributes
    ----------
    spacing : tuple of float or None
        The size of a voxel along each axis of space, in the file's unit. None if unknown.
    channel_axis : -1, None or "auto"
        -1 if the last axis holds channels, None if every axis is space, "auto" if unknown.
    """

    _is_result = True  # its constructor is not public

    # Views start without one: NumPy does not tell a subclass what became of its axes.
    _stated: _Layout | None = None

    @property
    def spacing(self) -> tuple[float, ...] | None:
        return self._layout.spacing if self._layout else None

    @property
    def channel_axis(self) -> int | Literal["auto"] | None:
        return self._layout.channel_axis if self._layout else "auto"

    @property
    def _layout(self) -> _Layout | None:
        return self._stated if self._stated and self._stated.shape == self.shape else None

    def copy(self, *args: Any, **kwargs: Any) -> Any:
        return _with_layout(super().copy(*args, **kwargs), self._layout)

    def astype(self, *args: Any, **kwargs: Any) -> Any:
        return _with_layout(super().astype(*args, **kwargs), self._layout)

    def __copy__(self) -> Any:
        return self.copy("K")

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy("K")

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _restored, (np.asarray(self), self._layout and tuple(self._layout))

    def __getitem__(self, key: Any) -> Any:
        part = super().__getitem__(key)
        if self._layout is None or not isinstance(part, Volume):
            return part
        return _with_layout(part, _indexed(self._layout, key, part.shape))

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if isinstance(array, Volume) and array is self:  # the `out` of a ufunc
            return array
        plain = np.asarray(array)
        if context and context[0].signature is None and plain.shape == self.shape:
            layouts = [x._layout for x in context[1] if isinstance(x, Volume) and x._layout]
            if len({layout[:3] for layout in layouts}) == 1:
                return _with_layout(plain.view(Volume), layouts[0])
        return plain if plain.ndim else plain[()]


def as_volume(scan: Scan) -> Volume:
    """Wrap what a reader returned."""
    pixels, opaque, channel_axis = scan.picture
    return _restored(pixels, (pixels.shape, scan.placement.spacing, channel_axis, opaque))


def as_scan(image: object) -> Scan | None:
    """Unwrap a `Volume` that still knows its axes."""
    if not isinstance(image, Volume) or (layout := image._layout) is None:
        return None
    picture = LoadedPicture(np.asarray(image), layout.opaque, layout.channel_axis)
    return Scan(picture, Placement(layout.spacing))


def _restored(pixels: np.ndarray, fields: tuple[Any, ...] | None) -> Volume:
    return _with_layout(pixels.view(Volume), _Layout(*fields) if fields else None)


def _with_layout(array: Any, layout: _Layout | None) -> Any:
    if isinstance(array, Volume):
        array._stated = layout
    return array


def _indexed(layout: _Layout, key: Any, shape: tuple[int, ...]) -> _Layout | None:
    """Return the layout of ``volume[key]``, if that is a regular picture or volume."""
    keys = list(key) if isinstance(key, tuple) else [key]
    if not all(k is ... or type(k) in (slice, int) or isinstance(k, np.integer) for k in keys):
        return None
    at = keys.index(...) if ... in keys else len(keys)
    given = [k for k in keys if k is not ...]
    keys = given[:at] + [slice(None)] * (len(layout.shape) - len(given)) + given[at:]
    space = keys[: layout.channel_axis]
    steps = {axis: abs(k.step or 1) for axis, k in enumerate(space) if isinstance(k, slice)}
    if len(steps) < 2:
        return None
    sizes = layout.spacing
    return _Layout(
        shape,
        sizes and tuple(float(sizes[axis] * step) for axis, step in steps.items()),
        layout.channel_axis if isinstance(keys[-1], slice) else None,
        None if layout.opaque is None else layout.opaque[tuple(space)],
    )
