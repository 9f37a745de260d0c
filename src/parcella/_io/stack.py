"""What a file holds, before a pixel is read: the form that every format's opener returns."""

import base64
import itertools
import math
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.interrupt import checkpoint
from .decoded import LoadedPicture, check_room
from .placement import Placement

# The kinds of axes, besides "Z", "Y" and "X".
TIME = "T"
CHANNEL = "C"
SAMPLE = "S"  # the colours or bands of one image
LIKELY_CHANNEL = "L"  # unnamed, but last and short
FIELD = "F"  # separate images: positions, tiles, views
UNNAMED = "Q"
CHANNELS = (CHANNEL, SAMPLE, LIKELY_CHANNEL)

Picks = Sequence[Sequence[int]]  # the indices to read along each axis


class Axis(NamedTuple):
    kind: str
    length: int
    step: float | None = None  # in the placement's unit, or in seconds
    names: tuple[str, ...] = ()  # of channels
    usual: Sequence[int] | None = None  # what is read by default: one field, or all but alpha
    stays: bool = False  # even at length one


class Stack(NamedTuple):
    """An array in a file. `read` returns every axis, and masks what is transparent or absent."""

    axes: tuple[Axis, ...]
    dtype: Any
    read: Callable[[Picks], np.ndarray]
    placement: Placement = Placement()  # Its spacing comes from the axes.
    array: Any = None  # one that users index themselves, so `channel_axis` counts its own axes
    is_shown: bool = False  # whether the values are a viewer's, and not those stored
    doubts: tuple[str, ...] = ()  # warnings, each to follow the file's name
    damage: str = ""  # why there should be more along the first axis
    no_data: float | None = None  # a value that `read` does not mask, but is absent
    fps: float | None = None  # at which a viewer plays it


class Series(NamedTuple):
    """One of a file's separate images, and a function that returns it from finest to coarsest."""

    name: str
    levels: Callable[[], list[Stack]]


def series_of(name: str, *levels: Stack) -> list[Series]:
    """Return a series for each field of a stack."""
    fields = [k for k, axis in enumerate(levels[0].axes) if axis.kind == FIELD]
    lengths = [levels[0].axes[k].length for k in fields]
    if math.prod(lengths) > 1 << 20:
        raise ValueError(f"it declares {math.prod(lengths):,} separate fields")

    def at(index: tuple[int, ...]) -> list[Stack]:
        chosen = {k: (i,) for k, i in zip(fields, index, strict=True)}
        return [
            level._replace(
                axes=tuple(
                    a._replace(usual=chosen.get(k, a.usual)) for k, a in enumerate(level.axes)
                )
            )
            for level in levels
        ]

    indices = list(np.ndindex(*lengths))
    return [
        Series(name if len(indices) == 1 else f"{name} field {n}".strip(), partial(at, index))
        for n, index in enumerate(indices)
    ]


def picture_stack(picture: LoadedPicture) -> Stack:
    """Describe a flat image that is already decoded."""
    array = picture.masked()
    axes = tuple(Axis(kind, n, stays=True) for kind, n in zip("YXS", array.shape, strict=False))
    return Stack(axes, array.dtype, partial(picked, array), is_shown=picture.is_shown)


def picked(array: Any, picks: Picks) -> Any:
    """Return the picks of anything that takes slices, without touching more than their span."""
    spans = tuple(_span(indices) for indices in picks)
    part = array[spans]
    for axis, (indices, span) in enumerate(zip(picks, spans, strict=True)):
        if not isinstance(indices, range) and list(indices) != list(range(span.start, span.stop)):
            part = part[(slice(None),) * axis + ([i - span.start for i in indices],)]
    return part


def _span(indices: Sequence[int]) -> slice:
    if isinstance(indices, range):
        return slice(indices.start, indices.stop)
    return slice(min(indices), max(indices) + 1)


def stored_reader(array: Any) -> Callable[[Picks], np.ndarray]:
    """Return `Stack.read` for an array on disk that takes slices."""

    def read(picks: Picks) -> np.ndarray:
        check_real(array.dtype)
        check_room(math.prod(map(len, picks)) * array.dtype.itemsize)
        part = picked(array, picks)
        # A view of a mapped file would outlive it.
        return np.array(part) if isinstance(part, np.memmap) else np.asarray(part)

    return read


def plane_by_plane(outer: Picks, read_plane: Callable[[tuple[int, ...]], np.ndarray]) -> np.ndarray:
    """Return the planes at all the indices in `outer`, along its axes."""
    lengths = tuple(map(len, outer))
    planes: Iterable[np.ndarray] = map(read_plane, itertools.product(*outer))
    whole = hidden = None
    for place, plane in zip(np.ndindex(*lengths), planes, strict=True):
        checkpoint()
        if math.prod(lengths) == 1:
            return plane[(np.newaxis,) * len(lengths)]
        if whole is None:
            check_room((math.prod(lengths) + 1) * plane.nbytes)
            whole = np.empty(lengths + plane.shape, plane.dtype.newbyteorder("="))
        elif not np.can_cast(plane.dtype, whole.dtype):
            whole = whole.astype(np.promote_types(plane.dtype, whole.dtype))
        whole[place] = np.ma.getdata(plane)
        if np.ma.is_masked(plane):
            hidden = np.zeros(whole.shape, bool) if hidden is None else hidden
            hidden[place] = np.ma.getmask(plane)
    assert whole is not None
    return whole if hidden is None else np.ma.MaskedArray(whole, hidden)


def has_data(values: np.ndarray, no_data: float) -> np.ndarray:
    """Return where the values are not the one that stands for no measurement."""
    if values.dtype.kind != "f":
        return np.asarray(values != no_data)
    with np.errstate(over="ignore"):
        absent = np.isnan(values) | (values == values.dtype.type(no_data))
    # The largest number is often stated as text with too few digits.
    limit = float(np.finfo(values.dtype).max)
    if math.isclose(abs(no_data), limit, rel_tol=1e-5):
        absent |= values == math.copysign(limit, no_data)
    return np.asarray(~absent)


def stated_no_data(attributes: Any) -> float | None:
    """Return the value that stands for no measurement, by netCDF's conventions or GDAL's."""
    for key in ("_FillValue", "missing_value", "nodata"):
        for value in np.ravel(attributes.get(key, ())).tolist():
            with suppress(TypeError, ValueError):
                return float(value)
            with suppress(TypeError, ValueError):  # as xarray puts a float into Zarr's JSON
                return float(np.frombuffer(base64.b64decode(value), "<f8").item())
    return None


def check_real(dtype: Any) -> None:
    if np.dtype(dtype).kind not in "biuf":
        raise ValueError(f"it holds values of type {dtype}, not real numbers")
