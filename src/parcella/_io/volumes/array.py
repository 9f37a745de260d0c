"""Arrays that know their axes and the size of their voxels."""

from collections.abc import Callable
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from ..axis_names import with_steps
from ..decoded import LoadedPicture
from ..placement import Placement, usable_sizes
from ..reading import Scan
from ..stack import CHANNEL, CHANNELS, TIME, UNNAMED, Axis, Stack, picked


class _Layout(NamedTuple):
    axes: tuple[Axis, ...]
    placement: Placement
    opaque: np.ndarray | None = None

    @property
    def channel_axis(self) -> int | None:
        return -1 if self.axes[-1].kind in CHANNELS else None


class _KnowsAxes:
    # Views start without one: NumPy does not tell a subclass what became of its axes.
    _stated: _Layout | None = None

    @property
    def spacing(self) -> tuple[float, ...] | None:
        if (layout := self._layout) is None:
            return None
        return usable_sizes(a.step for a in layout.axes if a.kind not in (TIME, *CHANNELS))

    @property
    def channel_axis(self) -> int | Literal["auto"] | None:
        return self._layout.channel_axis if self._layout else "auto"

    @property
    def _layout(self: Any) -> _Layout | None:
        stated = self._stated  # Its shape shows a reshape in place.
        return stated if stated and tuple(a.length for a in stated.axes) == self.shape else None

    def copy(self, *args: Any, **kwargs: Any) -> Any:
        return _with_layout(super().copy(*args, **kwargs), self._layout)  # type: ignore[misc]

    def astype(self, *args: Any, **kwargs: Any) -> Any:
        return _with_layout(super().astype(*args, **kwargs), self._layout)  # type: ignore[misc]

    def __copy__(self) -> Any:
        return self.copy("K")

    def __deepcopy__(self, memo: Any) -> Any:
        return self.copy("K")

    def __getitem__(self, key: Any) -> Any:
        part = super().__getitem__(key)  # type: ignore[misc]
        if self._layout is None or not isinstance(part, _KnowsAxes):
            return part
        return _with_layout(part, _indexed(self._layout, key))


class Volume(_KnowsAxes, np.ndarray):
    """The array that `read_volume` returns. `segment` and `plot.slices` use its attributes.

    They pass to copies, pickles, ``astype``, elementwise arithmetic, and indexing by slices and
    integers, which adjusts them. Any other result, such as a transpose, has neither.

    Attributes
    ----------
    spacing : tuple of float or None
        The size of a voxel along each axis of space, in the file's unit. None if unknown.
    channel_axis : -1, None or "auto"
        -1 if the last axis holds channels, None if no axis does, "auto" if unknown.
    """

    _is_result = True  # its constructor is not public

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _described, (np.asarray(self), self._layout)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        if isinstance(array, Volume) and array is self:  # the `out` of a ufunc
            return array
        plain = np.asarray(array)
        if context and context[0].signature is None and plain.shape == self.shape:
            known = [x for x in context[1] if isinstance(x, Volume) and x._layout]
            if len({(x.shape, x.spacing, x.channel_axis) for x in known}) == 1:
                return _described(plain, known[0]._layout)
        return plain if plain.ndim else plain[()]


def _keeping_layout(operator: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, other: _with_layout(operator(self, other), self._layout)


class MaskedVolume(_KnowsAxes, np.ma.MaskedArray):  # type: ignore[misc]
    """A masked array with the attributes of a `Volume`."""

    def __reduce_ex__(self, protocol: Any) -> Any:
        return _described, (self.view(np.ma.MaskedArray), self._layout)


for _name in ("add", "sub", "mul", "truediv", "floordiv", "pow"):
    for _method in (f"__{_name}__", f"__r{_name}__"):
        setattr(MaskedVolume, _method, _keeping_layout(getattr(np.ma.MaskedArray, _method)))


def as_volume(scan: Scan) -> Volume:
    """Wrap what a reader returned."""
    return _described(scan.picture.pixels, _Layout(scan.axes, scan.placement, scan.picture.mask))


def placed_array(
    array: np.ndarray,
    placement: Placement,
    channel_axis: int | None = None,
    opaque: np.ndarray | None = None,
) -> Volume:
    """Wrap an array whose axes have no names."""
    space = [Axis(UNNAMED, n) for n in array.shape[:channel_axis]]
    axes = with_steps(space, placement.spacing or [None] * len(space))
    axes += (Axis(CHANNEL, array.shape[-1]),) * (channel_axis is not None)
    return _described(array, _Layout(axes, placement, opaque))


def as_image(scan: Scan) -> np.ndarray:
    """Return the pixels, masked if some are absent, and with their axes unless those are plain."""
    array, (rows, columns, *others) = scan.picture.masked(), scan.axes
    is_flat = rows.kind != TIME and all(a.kind in CHANNELS and a.length <= 4 for a in others)
    is_placed = columns.step or scan.placement.georeference or scan.placement.x_first
    if is_flat and not is_placed and not scan.axes[-1].names:
        return array
    return _described(array, _Layout(scan.axes, scan.placement))


def stack_of(image: object) -> Stack | None:
    """Unwrap an array that still knows its axes."""
    if not isinstance(image, _KnowsAxes) or (layout := image._layout) is None:
        return None
    array = image.view(np.ma.MaskedArray) if isinstance(image, MaskedVolume) else np.asarray(image)
    if layout.opaque is not None:
        array = LoadedPicture(array, layout.opaque, layout.channel_axis).masked()
    axes = tuple(axis._replace(stays=axis.kind != TIME) for axis in layout.axes)
    return Stack(axes, array.dtype, partial(picked, array), layout.placement, array)


def _described(array: np.ndarray, layout: _Layout | None) -> Any:
    kind = MaskedVolume if isinstance(array, np.ma.MaskedArray) else Volume
    return _with_layout(array.view(kind), layout)


def _with_layout(array: Any, layout: _Layout | None) -> Any:
    if isinstance(array, _KnowsAxes):
        array._stated = layout
    return array


def _indexed(layout: _Layout, key: Any) -> _Layout | None:
    """Return the layout of ``volume[key]``, if that is a regular image or volume."""
    keys = list(key) if isinstance(key, tuple) else [key]
    if not all(k is ... or type(k) in (slice, int) or isinstance(k, np.integer) for k in keys):
        return None
    at = keys.index(...) if ... in keys else len(keys)
    given = [k for k in keys if k is not ...]
    keys = given[:at] + [slice(None)] * (len(layout.axes) - len(given)) + given[at:]
    pairs = list(zip(layout.axes, keys, strict=True))
    axes = tuple(
        axis._replace(
            length=len(range(axis.length)[k]),
            step=axis.step and float(axis.step * abs(k.step or 1)),
            names=axis.names[k],
        )
        for axis, k in pairs
        if isinstance(k, slice)
    )
    if sum(axis.kind not in CHANNELS for axis in axes) < 2:
        return None
    is_whole = all(k == slice(None) for axis, k in pairs if axis.kind not in (TIME, *CHANNELS))
    opaque = None if layout.opaque is None else layout.opaque[tuple(keys[: layout.channel_axis])]
    return _Layout(axes, layout.placement if is_whole else layout.placement.adrift(), opaque)
