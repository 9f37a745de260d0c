"""Tell the kinds of an array's axes from their names, or else from its shape."""

import math
from collections.abc import Sequence

from .request import Request
from .stack import CHANNEL, CHANNELS, FIELD, LIKELY_CHANNEL, SAMPLE, TIME, UNNAMED, Axis

_NAMES = {
    TIME: "t time times timepoint time_point frame frames date month year valid_time",
    CHANNEL: "c ch chan channel channels band bands wavelength lambda spectral variable",
    SAMPLE: "s sample samples rgb rgba color colour",
    FIELD: "p m field fields fov position positions scene series well site tile batch view",
    "Z": "z depth plane planes slice slices",
    "Y": "y row rows lat latitude northing",
    "X": "x col cols column columns lon longitude easting",
}
_KINDS = {name: kind for kind, names in _NAMES.items() for name in names.split()}
_MOST_LIKELY_CHANNELS = 4
_LEAST_IMAGE_SIDE = 32


def kind_of(name: object) -> str:
    return _KINDS.get(str(name).strip().lower(), UNNAMED)


def named_axes(shape: Sequence[int], kinds: Sequence[str], request: Request) -> tuple[Axis, ...]:
    """Return an array's axes. Those that it does not name go by the rule for plain arrays."""
    if len(shape) < 2 or min(shape) < 1:
        raise ValueError(f"an array of shape {tuple(shape)} is not an image or a volume")
    kinds = list(kinds) or [UNNAMED] * len(shape)
    if len(kinds) != len(shape):
        raise ValueError(f"it names {len(kinds)} axes, but its shape is {tuple(shape)}")
    if SAMPLE in kinds[:-2] and (CHANNEL in kinds or shape[kinds.index(SAMPLE)] > 4):
        kinds[kinds.index(SAMPLE)] = FIELD  # Here "s" is for scene, and "sample" for specimen.
    is_plain = set(kinds) == {UNNAMED}
    if request.seeks_time and TIME not in kinds and kinds[0] == UNNAMED and len(kinds) > 2:
        kinds[0] = TIME
    space = [k for k, kind in enumerate(kinds) if kind not in (*CHANNELS, TIME, FIELD)]
    may_have_channels = len(space) > 2 and not set(kinds) & set(CHANNELS)
    if may_have_channels and kinds[-1] == UNNAMED and shape[-1] <= _MOST_LIKELY_CHANNELS:
        kinds[space.pop()] = LIKELY_CHANNEL
    # A plain array keeps its shape, unless that has more axes than a volume.
    spare = [k for k in space if shape[k] == 1][: max(len(space) - 3, 0)]
    return tuple(
        Axis(kind, int(n), stays=is_plain and k not in spare)
        for k, (kind, n) in enumerate(zip(kinds, shape, strict=True))
    )


def may_be_channels_first(shape: Sequence[int]) -> bool:
    """Whether a plain array that is read as a volume is as likely a few channels of an image."""
    return len(shape) == 3 and shape[0] in (2, 3) and min(shape[1:]) >= _LEAST_IMAGE_SIDE


def doubts_of_names(
    axes: Sequence[Axis], names: Sequence[object], request: Request
) -> tuple[str, ...]:
    """Beside rows and columns, an axis with a name of its own may as well be stains or rounds."""
    is_told = request.channel_axis != "auto" or request.seeks_time
    if is_told or not {"Y", "X"} <= {axis.kind for axis in axes}:
        return ()
    return tuple(
        f"has an axis called {name!r}, which is taken for depth; say what it is with channel_axis="
        for axis, name in zip(axes, names, strict=True)
        if axis.kind == UNNAMED and axis.length > 1 and name and "dim_" not in str(name)
    )


def with_steps(axes: Sequence[Axis], steps: Sequence[float | None]) -> tuple[Axis, ...]:
    """Programs write 0 or NaN for a step that they do not know."""
    return tuple(
        axis._replace(step=float(step) if step and 0 < step < math.inf else None)
        for axis, step in zip(axes, steps, strict=True)
    )


def with_channel_names(axes: Sequence[Axis], names: Sequence[str]) -> tuple[Axis, ...]:
    """Name the channels, if there is a name for each."""
    wanted = (CHANNEL, len(names)) if any(names) else None
    return tuple(a._replace(names=tuple(names)) if a[:2] == wanted else a for a in axes)
