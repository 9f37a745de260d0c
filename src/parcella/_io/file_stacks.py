"""The files of a folder or a pattern, as the slices of a volume or the frames of a video."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np

from . import formats
from .placement import Placement
from .reading import chosen_stack
from .request import Request
from .stack import (
    CHANNELS,
    FIELD,
    TIME,
    UNNAMED,
    Axis,
    Picks,
    Series,
    Stack,
    plane_by_plane,
)

Openers = Callable[[formats.Format], Callable[..., list[Series]]]


def is_one_dataset(paths: Sequence[Path]) -> bool:
    """Whether the first file's OME description takes in just these files, and so orders them."""
    if len(paths) < 2 or formats.format_of(paths[0]) is not formats.TIFF:
        return False
    from .tiff.ome import files_of_set

    members = files_of_set(paths[0])
    # If members are missing from the disk, the set's reader says so.
    return {path for path in members if path.exists()} == set(paths)


def open_files(
    paths: Sequence[Path], opener: Openers, request: Request, opened: ExitStack
) -> list[Series]:
    """Return the series of the first file, each with an axis that runs through all the files."""
    inner = request._replace(time=None, purpose="volume")

    def open_one(path: Path, files: ExitStack) -> list[Series]:
        kind = formats.format_of(path)
        alone = {"alone": True} if kind is formats.TIFF else {}
        return opener(kind)(path, inner, files, **alone)

    def stacked(first: Series, number: int) -> list[Stack]:
        def level_of(level: int, path: Path, files: ExitStack) -> Stack:
            # Another file may list its series in another order.
            key = request.series if isinstance(request.series, str) else number
            return chosen_stack(open_one(path, files), Request(series=key, level=level))

        return [
            _stacked(paths, stack, partial(level_of, level), request)
            for level, stack in enumerate(first.levels())
        ]

    with _naming(paths[0]):
        found = open_one(paths[0], opened)
    return [Series(one.name, partial(stacked, one, k)) for k, one in enumerate(found)]


def _stacked(
    paths: Sequence[Path],
    first: Stack,
    stack_of: Callable[[Path, ExitStack], Stack],
    request: Request,
) -> Stack:
    def read_file(picks: Picks, index: tuple[int, ...]) -> np.ndarray:
        path = paths[index[0]]
        with ExitStack() as files:
            with _naming(path):
                stack = stack_of(path, files)
            if _kind(stack) != _kind(first):
                raise ValueError(
                    f"{path.name} has {_kind(stack)}, but {paths[0].name} has {_kind(first)}, "
                    "and the files must not change in size or type"
                )
            with _naming(path):
                if stack.damage:
                    raise ValueError(stack.damage)
                return stack.read(_carried(picks, first, stack)).reshape(tuple(map(len, picks)))

    def read(picks: Picks) -> np.ndarray:
        return plane_by_plane(picks[:1], partial(read_file, picks[1:]))

    # A file saved as (1, row, column) is still one slice, or a flat frame.
    in_space = [k for k, a in enumerate(first.axes) if a.kind not in (*CHANNELS, FIELD)]
    spare = [k for k in in_space if first.axes[k].length == 1][: len(in_space) - 2]
    inner = [a._replace(stays=False) if k in spare else a for k, a in enumerate(first.axes)]
    if request.seeks_time:
        axes = (Axis(TIME, len(paths)), *inner)
        return first._replace(axes=axes, read=read, array=None)
    if (
        len(in_space) - len(spare) > 2
        and len(paths) > 1
        and request.purpose in ("picture", "volume")
    ):
        raise ValueError(
            f"{paths[0].name} is a stack itself, not a slice; choose a file with time=, or open "
            "them with read_video"
        )
    # A slice's own pixel size says nothing of how far apart the slices are.
    axes = (Axis(UNNAMED, len(paths)), *(axis._replace(step=None) for axis in inner))
    doubts = first.doubts + _gaps(paths)
    return first._replace(axes=axes, read=read, placement=Placement(), array=None, doubts=doubts)


def _usual(stack: Stack) -> Picks:
    return [axis.usual or range(axis.length) for axis in stack.axes]


def _carried(picks: Picks, first: Stack, other: Stack) -> Picks:
    """Return the picks for a file that another program wrote, with other axes of length one."""
    if [axis.length for axis in first.axes] == [axis.length for axis in other.axes]:
        return picks
    long = (own for own, usual in zip(picks, _usual(first), strict=True) if len(usual) > 1)
    return [next(long) if len(usual) > 1 else usual for usual in _usual(other)]


def _kind(stack: Stack) -> str:
    pairs = zip(map(len, _usual(stack)), stack.axes, strict=True)
    shape = tuple(n for n, axis in pairs if n > 1 or axis.kind in "YX")
    return f"shape {shape} and type {np.dtype(stack.dtype).name}"


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except (MemoryError, ImportError, UserWarning):
        raise
    except Exception as error:
        raise ValueError(f"{path.name}: {str(error) or 'it is damaged'}") from error


def _gaps(paths: Sequence[Path]) -> tuple[str, ...]:
    """Only a doubt: unlike DICOM positions, the numbers in names may mean anything."""
    numbers = [re.findall(r"\d+", path.stem) for path in paths]
    counters = [column for column in zip(*numbers, strict=False) if len(set(column)) > 1]
    if len(counters) > 1:
        return (
            "may hold several channels or times, as more than one number varies in its names; "
            "a pattern chooses one",
        )
    steps = [int(after) - int(before) for row in counters for before, after in pairwise(row)]
    if not steps or min(steps) == max(steps):
        return ()
    at = steps.index(max(steps))
    return (f"may be missing slices: {paths[at + 1].name} follows {paths[at].name}",)
