"""What a caller wants of a file."""

import numbers
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

from .._base.checks import whole_number

Channels = int | str | Sequence[int | str] | None
SeriesKey = int | str | None


class Request(NamedTuple):
    """The part to read, and what it is for."""

    channel: tuple[int | str, ...] | None = None
    time: int | None = None
    series: SeriesKey = None
    level: int | None = None
    channel_axis: int | Literal["auto"] | None = "auto"
    # An array keeps all its axes; an image has two or three of space; a video has those in time.
    # A volume is an image whose caller has said that its planes are depth.
    purpose: Literal["array", "picture", "volume", "video"] = "picture"
    stored: bool = False  # the values in the file, not those that a viewer shows
    has_spacing: bool = False  # the caller's own, so that the file's does not matter

    @classmethod
    def checked(
        cls,
        channel: Channels = None,
        time: int | None = None,
        series: SeriesKey = None,
        level: int | None = None,
        channel_axis: Any = "auto",
    ) -> "Request":
        if isinstance(channel_axis, str) and channel_axis != "auto":
            raise ValueError(f"channel_axis must be 'auto', None or an axis, not {channel_axis!r}")
        if channel_axis is not None and not isinstance(channel_axis, str):
            channel_axis = whole_number("channel_axis", channel_axis, -64)
        return cls(
            None if channel is None else _channels(channel),
            None if time is None else whole_number("time", time, 0),
            None if series is None else _number_or_name("series", series),
            None if level is None else whole_number("level", level, 0),
            channel_axis,
        )

    @property
    def chooses(self) -> bool:
        """Whether it names a part."""
        return any(key is not None for key in (self.channel, self.time, self.series, self.level))

    @property
    def seeks_time(self) -> bool:
        """Whether an axis that may or may not be time is to be taken for it."""
        return self.purpose == "video" or self.time is not None


WHOLE = Request()


def _channels(channel: Any) -> tuple[int | str, ...]:
    is_one = isinstance(channel, str | numbers.Number) or not hasattr(channel, "__iter__")
    keys = tuple(_number_or_name("channel", key) for key in ([channel] if is_one else channel))
    if not keys:
        raise ValueError("channel must name at least one channel")
    return keys


def _number_or_name(what: str, key: Any) -> int | str:
    return key if isinstance(key, str) else whole_number(what, key, 0)
