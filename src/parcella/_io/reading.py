"""Decide what each axis of a stack is for, and read the part that was asked for."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .decoded import LoadedPicture
from .placement import Placement, usable_sizes
from .request import Request
from .stack import (
    CHANNEL,
    CHANNELS,
    FIELD,
    TIME,
    UNNAMED,
    Axis,
    Series,
    Stack,
    check_real,
    has_data,
)

_MOST_LISTED = 6


class Scan(NamedTuple):
    """An image or a volume with its channels last, what its axes are, and its place."""

    picture: LoadedPicture
    axes: tuple[Axis, ...]
    placement: Placement = Placement()


class Reading(NamedTuple):
    """How a stack is read. Axes that are none of `time`, `space` and `channels` have one pick."""

    stack: Stack
    picks: tuple[Sequence[int], ...]
    time: int | None  # the axis along which a video's frames lie
    space: tuple[int, ...]
    channels: tuple[int, ...]
    axes: tuple[Axis, ...]  # of the result
    placement: Placement
    doubts: tuple[str, ...]  # warnings, each to follow the file's name

    def read(self, frame: int | None = None) -> Scan:
        """Read the image, or a frame of the video."""
        picks = list(self.picks)
        if self.time is not None and frame is not None:
            picks[self.time] = (frame,)
        values = self.arranged(self.stack.read(picks))
        pixels, hidden = np.ma.getdata(values), np.ma.getmask(values)
        check_real(pixels.dtype)
        if self.stack.no_data is not None:
            hidden = hidden | ~has_data(pixels, self.stack.no_data)
        if not isinstance(self.stack.array, np.ndarray):
            flags = ["W", "E"] if pixels.flags.f_contiguous else ["W", "E", "C"]
            pixels = np.require(pixels, pixels.dtype.newbyteorder("="), flags)  # type: ignore
        mask = ~(hidden.any(-1) if self.channels else hidden) if hidden.any() else None
        picture = LoadedPicture(pixels, mask, -1 if self.channels else None, self.stack.is_shown)
        return Scan(picture, self.axes, self.placement)

    def arranged(self, part: Any) -> Any:
        """Return what was picked, as a NumPy or Dask array, with the axes of the result."""
        kept = self.space + self.channels
        part = part[tuple(slice(None) if k in kept else 0 for k in range(part.ndim))]
        part = part.transpose([sorted(kept).index(k) for k in kept])
        return part.reshape(*part.shape[: len(self.space)], -1) if self.channels[1:] else part


def chosen_stack(series: Sequence[Series], request: Request) -> Stack:
    """Return the series and the level that were asked for."""
    names = [one.name for one in series]
    if not series:
        raise ValueError("it holds no image")
    if request.series is None and len(series) > 1:
        raise ValueError(
            f"it holds {len(series)} separate series ({_listed(names)}); choose one with series="
        )
    key = request.series or 0
    if isinstance(key, str) and key not in names:
        key = key.lstrip("/")  # HDF5 and Zarr write the paths of datasets with it.
    levels = series[_index("series", key, len(series), names)].levels()
    return levels[_index("level", request.level or 0, len(levels))]


def plan_reading(stack: Stack, request: Request) -> Reading:
    """Give each axis its use, or say why the stack is not what was asked for."""
    axes, doubts = list(stack.axes), list(stack.doubts)
    if stack.array is not None:
        _name_channel_axis(axes, list(range(len(axes))), request.channel_axis)
    picks = [axis.usual or range(axis.length) for axis in axes]
    time = _time_axis(axes, request, doubts)
    if request.time is not None:
        index = _index("time", request.time, 1 if time is None else axes[time].length)
        if time is not None:
            picks[time] = (index,)
    if stack.damage and not request.seeks_time:
        raise ValueError(stack.damage)

    space, channels = _roles(axes, picks, time)
    if stack.array is None:
        _name_channel_axis(axes, shown := space + channels, request.channel_axis)
        space, channels = ([k for k in shown if (axes[k].kind in CHANNELS) == c] for c in (0, 1))
    if request.channel is not None:
        channels = _pick_channels(axes, picks, channels, request.channel)

    placement = stack.placement if tuple(axes) == stack.axes else stack.placement.adrift()
    result = [axes[k]._replace(length=len(picks[k]), usual=None) for k in space]
    if request.purpose != "array":
        result = _as_space(result, request, doubts)
    spacing = usable_sizes(axis.step for axis in result if axis.kind != TIME)
    placement = placement._replace(spacing=spacing)
    if channels:
        result.append(_merged([axes[k] for k in channels], [picks[k] for k in channels]))
    frames = time if request.purpose == "video" else None
    return Reading(
        stack, tuple(picks), frames, tuple(space), tuple(channels), tuple(result), placement,
        tuple(doubts),
    )  # fmt: skip


def _name_channel_axis(axes: list[Axis], counted: list[int], chosen: Any) -> None:
    """Apply `channel_axis`, which counts these axes."""
    if isinstance(chosen, str):
        return
    if chosen is not None and not -len(counted) <= chosen < len(counted):
        shape = tuple(axes[k].length for k in counted)
        raise ValueError(f"channel_axis {chosen} is not an axis of shape {shape}")
    if chosen is not None and axes[counted[chosen]].kind in CHANNELS:
        return
    for k in counted:
        if chosen is not None and k == counted[chosen]:
            axes[k] = axes[k]._replace(kind=CHANNEL, step=None)
        elif axes[k].kind in CHANNELS:
            axes[k] = axes[k]._replace(kind=UNNAMED)


def _time_axis(axes: list[Axis], request: Request, doubts: list[str]) -> int | None:
    """Return the axis to step along or to choose from, if the request is for one."""
    if not request.seeks_time:
        return None
    long = [k for k, axis in enumerate(axes) if axis.length > 1 and axis.kind != FIELD]
    timed = [k for k, axis in enumerate(axes) if axis.kind == TIME]
    if timed:
        return timed[0]
    outer = [k for k, axis in enumerate(axes) if axis.kind not in (*CHANNELS, FIELD)][:-2]
    candidates = [k for k in outer if k in long]
    if unnamed := [k for k in candidates if axes[k].kind == UNNAMED]:
        return unnamed[0]
    if candidates and request.purpose == "video":
        doubts.append(f"has no axis of time, so its {axes[candidates[0]].length} planes are frames")
        return candidates[0]
    return None


def _roles(
    axes: list[Axis], picks: list[Sequence[int]], time: int | None
) -> tuple[list[int], list[int]]:
    """Return the axes of space, after any of time that is left, and those of channels."""
    left = [k for k, axis in enumerate(axes) if k != time and axis.kind != FIELD]
    thin = [k for k in left if len(picks[k]) == 1 and not axes[k].stays]
    channels = [k for k in left if axes[k].kind in CHANNELS and k not in thin]
    space = sorted(
        (k for k in left if axes[k].kind not in CHANNELS), key=lambda k: axes[k].kind != TIME
    )
    for k in [k for k in space if k in thin][: max(len(space) - 2, 0)]:
        space.remove(k)
    return space, channels


def _pick_channels(
    axes: list[Axis], picks: list[Sequence[int]], channels: list[int], keys: Sequence[int | str]
) -> list[int]:
    """Choose along the first axis of channels. Return those that are left."""
    # One grey band beside alpha has no axis in the result, yet alpha can be chosen.
    every = [k for k, axis in enumerate(axes) if axis.kind in CHANNELS]
    at = next(iter(channels or sorted(every, key=lambda k: axes[k].length == 1)), None)
    axis = Axis(CHANNEL, 1) if at is None else axes[at]
    indices = [_index("channel", key, axis.length, axis.names) for key in keys]
    if at is None:
        return channels
    picks[at] = indices
    return [at] * (len(indices) > 1) + channels[1:]


def _as_space(axes: list[Axis], request: Request, doubts: list[str]) -> list[Axis]:
    """Return two or three axes, each of space."""
    shape, first = tuple(axis.length for axis in axes), axes[0]
    way_out = "choose one with time=, or open it with read_video"
    if len(axes) < 2:
        raise ValueError(f"besides channels it has shape {shape}, which is not an image")
    if len(axes) > 3 and request.purpose == "video":
        raise ValueError(f"its frames have shape {shape}: more than three axes besides channels")
    if len(axes) > 3 and first.kind == TIME:
        raise ValueError(f"it is a time-lapse of {first.length} volumes; {way_out}")
    if len(axes) > 3:
        raise ValueError(
            f"shape {shape} has more than three axes besides channels; name one with "
            f"channel_axis=, or if it holds several times, {way_out}"
        )
    if first.kind == TIME:
        if request.channel_axis is not None:
            advice = "" if request.purpose == "video" else f"; {way_out}"
            doubts.append(f"has {first.length} time points, which are taken for depth{advice}")
        first = first._replace(kind=UNNAMED, step=axes[-1].step)
    if len(axes) == 3 and first.step is None and axes[1].step and axes[2].step:
        if not request.has_spacing:
            doubts.append(
                "does not state the distance between its planes, so it is taken to be the width "
                "of a pixel; give a spacing if it is not"
            )
        first = first._replace(step=axes[-1].step)
    return [first, *axes[1:]]


def _merged(axes: list[Axis], picks: list[Sequence[int]]) -> Axis:
    """Return the one axis that holds these channels."""
    first, is_named = axes[0], len(axes) == 1 and len(axes[0].names) == axes[0].length
    names = tuple(first.names[k] for k in picks[0]) if is_named else ()
    return Axis(first.kind, math.prod(map(len, picks)), None, names, stays=first.stays)


def _index(what: str, key: int | str, count: int, names: Sequence[str] = ()) -> int:
    if isinstance(key, str) and list(names).count(key) == 1:
        return list(names).index(key)
    if isinstance(key, int) and key < count:
        return key
    fault = "several called" if key in names else "no"
    known = _listed(names) if any(names) else "only 0" if count == 1 else f"0 to {count - 1}"
    raise ValueError(f"it has {fault} {what} {key!r}: it has {known}")


def _listed(names: Sequence[str]) -> str:
    entries = [f"{k}: {name}" if name else str(k) for k, name in enumerate(names)]
    return ", ".join(entries[:_MOST_LISTED] + ["..."] * (len(names) > _MOST_LISTED))
