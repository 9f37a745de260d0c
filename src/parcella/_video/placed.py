"""A file's frames, with the size of their pixels if the file states it."""

import os
from collections.abc import Generator
from contextlib import closing
from typing import Any

from .._io.images import TIFF_SIGNATURES, blaming
from .._io.picture import LoadedPicture
from .._io.placement import Placement, Scan
from .._io.videos import Video
from .._io.volume_array import as_volume


def placed_frames(video: Video) -> Generator[Any, None, None]:
    """Yield the frames. The first carries the spacing, which a `Tracker` keeps for the rest."""
    name = str(video._footage.files[0]) if video._footage.files else video._name
    with closing(video._pictures()) as frames:
        for number, frame in enumerate(frames):
            yield frame if number else as_volume(Scan(frame, _placement(name, frame)))


def _placement(name: str, frame: LoadedPicture) -> Placement:
    if not os.path.isfile(name):  # the working directory has changed since the video was opened
        return Placement()
    with open(name, "rb") as file, blaming(name):
        if not file.read(4).startswith(TIFF_SIGNATURES):
            return Placement()
        from .._io.tiff_placement import read_placement

        file.seek(0)
        return read_placement(file, name, frame)
