"""Find the frames that a folder or a pattern stands for."""

import errno
import glob
import os
import re
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

from .._base.warn import warn
from .suffixes import READABLE_SUFFIXES, VOLUME_SUFFIXES, suffix_of


class FrameFiles(NamedTuple):
    """The frames in order, and the images that were left out."""

    frames: list[Path]
    strays: list[Path]


def find_frames(name: str) -> FrameFiles | None:
    """Return the frames of a folder or a pattern, or None if `name` is neither."""
    if os.path.isdir(name):
        return _in_folder(name)
    if os.path.exists(name):
        return None
    if re.match(r"[A-Za-z][\w+.-]+://", name):
        raise ValueError(f"cannot read {name}: only local files are read; download it first")
    if not is_pattern(name):
        return None
    if not (frames := _pictures(matches(name))):
        raise FileNotFoundError(errno.ENOENT, "No such file, and no image matches it", name)
    return FrameFiles(frames, [])


def is_pattern(name: str) -> bool:
    """Whether `name` has wildcards, and is not the name of a file."""
    return bool(re.search(r"[*?[]", name)) and not os.path.exists(name)


def matches(pattern: str) -> list[str]:
    """Return the paths that fit. Brackets in the name of a folder that exists are no wildcards."""
    folder, last = os.path.split(pattern)
    return glob.glob(os.path.join(glob.escape(folder), last) if os.path.isdir(folder) else pattern)


def warn_of_strays(name: str, found: FrameFiles) -> None:
    """Say which images of a folder were left out."""
    if found.strays:
        warn(
            f"left out {len(found.strays)} image(s) of {name} not named like its frames, such "
            f"as {found.strays[0].name}; a pattern such as {os.path.join(name, '*')} takes all"
        )


def _in_folder(name: str) -> FrameFiles:
    pictures = _pictures([os.path.join(name, entry) for entry in os.listdir(name)])
    if not pictures:
        raise ValueError(f"{name} is empty: the folder has no images in it")
    family, size = Counter(map(_family, pictures)).most_common(1)[0]
    if 2 * size > len(pictures):
        return FrameFiles(
            [path for path in pictures if _family(path) == family],
            [path for path in pictures if _family(path) != family],
        )
    # Frames beside their masks would otherwise be interleaved, or one played after the other.
    numbers = Counter(tuple(re.findall(r"\d+", path.stem)) for path in pictures)
    if size > 1 and any(count > 1 for number, count in numbers.items() if number):
        raise ValueError(
            f"the folder {name} holds several series of images; choose one with a pattern "
            f"such as {os.path.join(name, family)}"
        )
    return FrameFiles(pictures, [])


def _pictures(names: list[str]) -> list[Path]:
    """Return the images; or, if there are none, the volumes, which are then frames."""

    def having(suffixes: Collection[str]) -> list[Path]:
        return [
            path
            for path in map(Path, names)
            if suffix_of(path) in suffixes and not path.name.startswith(".") and not path.is_dir()
        ]

    found = having(READABLE_SUFFIXES) or having(VOLUME_SUFFIXES) or having([".dcm"])
    return sorted(found, key=natural_order)


def _family(path: Path) -> str:
    """The name as a pattern, with its numbers open."""
    return re.sub(r"\d+", "*", path.stem) + path.suffix.lower()


def natural_order(path: Path) -> tuple[list[str | int], str]:
    parts = re.split(r"(\d+)", str(path.with_suffix("")).casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], str(path)
