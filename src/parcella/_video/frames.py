"""The frames of a video as checked images, all of one kind."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .._image.picture import Picture
from .._io.inputs import Spacing, placed_picture
from .._io.placement import Placement
from .._io.request import Request
from .._io.videos.frames import frames_of
from .._io.videos.read import Video


class Film:
    """Yields copies, as a caller's iterator may fill one buffer again and again."""

    def __init__(self, video: Any, spacing: Spacing, request: Request) -> None:
        self._frames, self._total = frames_of(
            video, request._replace(has_spacing=spacing is not None)
        )
        self._spacing, self.placement = spacing, Placement()  # that of the first frame, once read
        self._request = Request(
            channel_axis=request.channel_axis if request.channel is None else "auto"
        )
        self.interval = self._frames._footage.interval if isinstance(self._frames, Video) else None

    def __iter__(self) -> Iterator[Picture]:
        first = None
        for number, frame in enumerate(self._frames):
            with naming_frame(number):
                picture, placement = placed_picture(
                    frame, None, self._spacing, self._request, number > 0
                )
            if first is None:
                first, self.placement = kind_of(picture), placement
            check_kind(picture, first, number)
            yield Picture(picture.pixels.copy(), picture.grid)
        if first is None:
            raise ValueError("the video is empty: it has no frames")

    def share(self, count: int) -> float:
        """With no length to go by, the share still grows, ever more slowly."""
        return min(count / (self._total or count + 100), 1)


@contextmanager
def naming_frame(number: int) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"frame {number}: {error}") from error


def kind_of(picture: Picture) -> str:
    values = "floats" if picture.pixels.dtype.kind == "f" else picture.pixels.dtype.name
    return f"shape {picture.grid.shape} and {picture.pixels.shape[3]} channel(s) of {values}"


def check_kind(picture: Picture, first: str, number: int) -> None:
    if kind_of(picture) != first:
        raise ValueError(
            f"frame {number} has {kind_of(picture)}, but those before it have {first}; "
            "frames must not change in size or type"
        )
