"""Stack the pictures of a folder or a pattern into a volume."""

import re
from itertools import pairwise
from pathlib import Path

from ..._base.warn import warn
from ..decoded import LoadedPicture, check_room
from ..frame_files import FrameFiles, warn_of_strays
from ..pictures.read import blaming, load_picture
from ..pictures.tiff import stack


def read_slices(name: str, found: FrameFiles) -> LoadedPicture:
    """Read flat pictures of one size and type, in the order given."""
    warn_of_strays(name, found)
    _warn_of_gaps(name, found.frames)
    slices, first = [], None
    for path in found.frames:
        slices.append(picture := load_picture(path))
        pixels = picture.pixels
        if len(pixels.shape[: picture.channel_axis]) != 2:
            raise ValueError(f"cannot read {name}: {path.name} is a stack itself, not a slice")
        if first is None:
            with blaming(name):
                check_room(2 * len(found.frames) * pixels.nbytes)  # the slices, and their stack
        kind = f"shape {pixels.shape} and type {pixels.dtype}"
        if kind != (first := first or kind):
            raise ValueError(
                f"cannot read {name}: {path.name} has {kind}, but the slices before it have {first}"
            )
    return stack(slices)


def _warn_of_gaps(name: str, paths: list[Path]) -> None:
    """Only a warning: unlike DICOM positions, the numbers in names may mean anything."""
    numbers = [re.findall(r"\d+", path.stem) for path in paths]
    counters = [column for column in zip(*numbers, strict=False) if len(set(column)) > 1]
    if len(counters) > 1:
        warn(
            f"more than one number varies in the names of {name}, so it may hold several "
            "channels or times; a pattern chooses one"
        )
    elif counters:
        steps = [int(after) - int(before) for before, after in pairwise(counters[0])]
        if min(steps) != max(steps):
            at = steps.index(max(steps))
            warn(f"slices of {name} may be missing: {paths[at + 1].name} follows {paths[at].name}")
