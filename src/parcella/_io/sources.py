"""Find the reader for a path or an object, and read through it."""

import importlib
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from .._base.memory import no_room_for
from .._base.warn import warn
from . import formats
from .formats import Format
from .frame_files import find_frames, warn_of_strays
from .objects import opener_for
from .reading import Reading, Scan, chosen_stack, plan_reading
from .request import Request
from .stack import Series
from .zarr_folders import is_zarr

Opener = Callable[[Request, ExitStack], list[Series]]  # The stack closes what it opens.


class Source(NamedTuple):
    """Something to read. It can be opened many times, from any working directory."""

    name: str
    format: Format
    open: Opener
    path: Path | None = None  # if it is one file

    @contextmanager
    def reading(self, request: Request, quiet: bool = False) -> Iterator[Reading]:
        """Open it, and yield how it is to be read."""
        with ExitStack() as opened:
            with blaming(self.name):
                reading = plan_reading(chosen_stack(self.open(request, opened), request), request)
            for doubt in () if quiet else reading.doubts:
                warn(f"{self.name} {doubt}")
            yield reading

    def load(self, request: Request) -> Scan:
        with self.reading(request) as reading, blaming(self.name):
            return reading.read()


def source_of(image: Any) -> Source | None:
    """Return None for a plain array, which says nothing of itself."""
    if isinstance(image, str | os.PathLike):
        return path_source(os.fspath(image))
    found = opener_for(image)
    return found and Source(found[0], Format(type(image).__name__, ""), found[1])


def path_source(name: str) -> Source:
    """Choose a reader by the contents of a file or a folder."""
    path = Path(name).absolute()
    if os.path.isdir(name) and is_zarr(path):
        return Source(name, formats.ZARR, partial(opener(formats.ZARR), path))
    if os.path.isdir(name) and (slices := formats.dicom_files(path)):
        return Source(name, formats.DICOM, partial(opener(formats.DICOM), slices))
    if (found := find_frames(name)) is not None:
        warn_of_strays(name, found)
        return _files_source(name, [frame.absolute() for frame in found.frames])
    with open(name, "rb") as file:
        if not file.read(1):
            raise ValueError(f"cannot read {name}: the file is empty")
    kind = formats.format_of(path)
    return Source(
        name, kind, partial(opener(kind), [path] if kind is formats.DICOM else path), path
    )


def opener(kind: Format) -> Callable[..., list[Series]]:
    module, _, function = kind.opener.partition(":")
    return getattr(importlib.import_module(f".{module}", __package__), function)


def _files_source(name: str, paths: Sequence[Path]) -> Source:
    from .file_stacks import is_one_dataset, open_files

    if formats.is_dicom(paths[0]):
        return Source(name, formats.DICOM, partial(opener(formats.DICOM), list(paths)))
    with blaming(name):
        if is_one_dataset(paths):
            return Source(name, formats.TIFF, partial(opener(formats.TIFF), paths[0]))
    return Source(name, Format(f"{len(paths)} files", ""), partial(open_files, paths, opener))


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """Turn the many exceptions that decoders raise on damaged data into one that names the file."""
    try:
        yield
    except (ImportError, UserWarning):
        raise
    except MemoryError as error:
        raise no_room_for(name, error) from None
    except Exception as error:
        reason = " ".join(str(error).split()) or "it is damaged"
        if isinstance(error, KeyError):  # Its text is only the key.
            reason = f"it is truncated or damaged: it lacks {reason}"
        raise ValueError(f"cannot read {name}: {reason}") from error
