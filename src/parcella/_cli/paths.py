"""Find a run's inputs, name its outputs, and check them before any work is done."""

import os
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from .._base.output import check_replaceable
from .._io.frame_files import is_pattern, matches
from .._io.suffixes import suffix_of
from .._io.zarr_folders import ZARR_SUFFIX

PLACEHOLDER = "{name}"


class Job(NamedTuple):
    """The files of one image, each under the name of its flag."""

    source: Path
    inputs: dict[str, Path]
    outputs: dict[str, Path]


def find_inputs(
    arguments: Iterable[str], suffixes: Collection[str], is_volume: Callable[[Path], bool]
) -> list[Path]:
    """Replace each folder or pattern that is no volume by its files, and drop repeats."""
    found: list[Path] = []
    for path in map(Path, arguments):
        if not is_several(path) or is_volume(path):
            found.append(path)
            continue
        inside = [
            entry
            for entry in entries(path)
            if suffix_of(entry) in suffixes
            and not entry.name.startswith(".")
            and not os.path.isdir(entry)
        ]
        if not inside:
            raise ValueError(f"there are no images in {path}")
        found += inside
    return list({os.path.abspath(path): path for path in found}.values())


def is_several(path: Path) -> bool:
    """Whether this is a folder, or a pattern: one in quotes, or any on Windows."""
    return os.path.isdir(path) or is_pattern(str(path))


def entries(path: Path) -> list[Path]:
    """Return what a folder holds or a pattern matches."""
    return sorted(path.iterdir() if os.path.isdir(path) else map(Path, matches(str(path))))


def short_names(sources: Sequence[Path]) -> dict[Path, str]:
    """Name each input by its stem, or by its whole file name where stems repeat."""
    uses = Counter(stem(source).casefold() for source in sources)
    return {s: stem(s) if uses[stem(s).casefold()] == 1 else s.name for s in sources}


def stem(source: Path) -> str:
    """Return a file's name without its suffix, or a folder's, or that of a pattern's folder."""
    if is_pattern(str(source)):
        return stem(source.parent)
    name = os.path.basename(os.path.abspath(source))
    if suffix_of(name) == ZARR_SUFFIX:
        return name[: -len(ZARR_SUFFIX)]
    return name if os.path.isdir(source) else name[: len(name) - len(suffix_of(name))]


def output_pattern(argument: str, in_folder: str, is_batch: bool) -> str:
    """Return an output argument as a file name or pattern; a folder gets the name `in_folder`."""
    is_folder = argument.endswith(("/", os.sep)) or os.path.isdir(argument)
    if is_folder or (is_batch and not Path(argument).suffix and PLACEHOLDER not in argument):
        return os.path.join(argument, in_folder)
    return argument


def fill(pattern: str, name: str) -> Path:
    """Return the path that `pattern` gives for the input called `name`."""
    return Path(pattern.replace(PLACEHOLDER, name))


def check_distinct(inputs: Iterable[Path], outputs: Iterable[Path]) -> None:
    """Refuse outputs that are, under any name, an input or one another."""
    read = {key: path for path in inputs for key in _identities(path)}
    written: set[Hashable] = set()
    for path in outputs:
        keys = _identities(path)
        for key in keys:
            if key in read:
                raise ValueError(f"the output {path} would overwrite the input {read[key]}")
            if key in written:
                raise ValueError(f"two outputs would overwrite each other at {path}")
        written.update(keys)


def _identities(path: Path) -> list[Hashable]:
    """The resolved name sees through symbolic links, and the inode through hard ones."""
    name = os.path.realpath(path)
    keys: list[Hashable] = [name.casefold() if sys.platform in ("darwin", "win32") else name]
    if os.path.exists(name) and (status := os.stat(name)).st_ino:
        keys.append((status.st_dev, status.st_ino))
    return keys


def check_writable(path: Path, make_folder: bool) -> None:
    """Refuse an output that could not be written."""
    check_folder_of(path, make_folder)
    check_replaceable(path)


def check_folder_of(path: Path, make: bool) -> None:
    """Refuse an output whose folder takes no new entries."""
    target = Path(os.path.realpath(path))
    try:
        if make and not target.parent.exists():
            target.parent.mkdir(parents=True)
        # Only trying tells: permissions miss read-only mounts and network shares.
        tempfile.TemporaryFile(dir=target.parent).close()
        with suppress(FileNotFoundError):
            target.stat()  # The name may be too long.
    except OSError as error:
        reason = "its folder does not exist" if isinstance(error, FileNotFoundError) else None
        raise OSError(f"cannot write {path}: {reason or error.strerror}") from None
