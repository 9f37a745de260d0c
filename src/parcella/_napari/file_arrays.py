"""A file's pixels as an array for a layer: in memory if it is small, or else read as shown."""

import itertools
import math
import threading
import weakref
from collections import OrderedDict
from collections.abc import Iterator
from contextlib import ExitStack
from typing import Any

import dask.array as da
import numpy as np

from .._base.warn import warn
from .._io.reading import Reading
from .._io.sources import blaming
from .._io.videos.read import Video

MOST_LOADED = 1 << 29  # bytes
_MOST_CACHED = 1 << 28  # bytes of a movie's frames


class OpenFile:
    """Keeps a file open until no array reads from it. One thread reads at a time."""

    def __init__(self, name: str) -> None:
        self.name, self.handles, self.lock = name, ExitStack(), threading.Lock()
        weakref.finalize(self, self.handles.close)


def stack_array(file: OpenFile, reading: Reading, is_lazy: bool = False) -> Any:
    """Return the pixels, with channels last."""
    shape = tuple(axis.length for axis in reading.axes)
    dtype = np.dtype(reading.stack.dtype).newbyteorder("=")
    if not is_lazy and math.prod(shape) * dtype.itemsize <= MOST_LOADED:
        with blaming(file.name):
            return reading.read().picture.masked()
    n_space, stored = len(reading.space), getattr(reading.stack.array, "chunks", None)
    # Formats without chunks decode a whole plane, whatever part of it is wanted.
    sides = [stored[k] for k in reading.space] if stored else [1] * (n_space - 2) + [-1, -1]
    return _lazy(_Parts(file, reading, shape, dtype), [*sides, -1][: len(shape)])


def movie_array(video: Video) -> Any:
    """Return all the frames, or those before any damage."""
    frames = _sound_frames(video)
    kept = [next(frames)]
    most = MOST_LOADED // kept[0].nbytes
    if (video.n_frames or 0) <= most:
        kept += itertools.islice(frames, most)
        if len(kept) <= most:
            return np.ma.stack(kept) if any(map(np.ma.is_masked, kept)) else np.stack(kept)
    count = video.n_frames or len(kept) + sum(1 for _ in frames)
    return _lazy(_Movie(video, count, kept[0]), [1] + [-1] * kept[0].ndim)


def _sound_frames(video: Video) -> Iterator[np.ndarray]:
    frames = iter(video)
    yield next(frames)
    try:
        yield from frames
    except ValueError as error:
        warn(str(error))


def _lazy(reader: Any, chunks: list[int]) -> Any:
    empty = np.empty((0,) * reader.ndim, reader.dtype)
    return da.from_array(reader, tuple(chunks), name=False, fancy=False, meta=empty)


class _Blocks:
    """Lets Dask index something that reads only whole ranges along each axis."""

    def __init__(self, shape: tuple[int, ...], dtype: np.dtype) -> None:
        self.shape, self.dtype, self.ndim = shape, dtype, len(shape)

    def __getitem__(self, key: tuple[Any, ...]) -> np.ndarray:
        key = (*key, *[slice(None)] * (self.ndim - len(key)))
        wanted = [range(n)[part] for n, part in zip(self.shape, key, strict=True)]
        ranges = [part if isinstance(part, range) else range(part, part + 1) for part in wanted]
        shape = [len(part) for part in wanted if isinstance(part, range)]
        if 0 in shape:
            return np.empty(shape, self.dtype)
        spans = [range(min(r[0], r[-1]), max(r[0], r[-1]) + 1) for r in ranges]
        steps = tuple(slice(None, None, r.step) for r in ranges)
        return self._read(spans)[steps].reshape(shape)

    def _read(self, spans: list[range]) -> np.ndarray:
        raise NotImplementedError


class _Parts(_Blocks):
    def __init__(
        self, file: OpenFile, reading: Reading, shape: tuple[int, ...], dtype: np.dtype
    ) -> None:
        super().__init__(shape, dtype)
        self._file, self._reading = file, reading

    def _read(self, spans: list[range]) -> np.ndarray:
        picks = list(self._reading.picks)
        for k, span in zip(self._reading.space, spans, strict=False):
            picks[k] = picks[k][span.start : span.stop]
        with self._file.lock, blaming(self._file.name):
            picture = self._reading._replace(picks=tuple(picks)).read().picture
        # Dask would lose a mask, but the dock leaves out NaN as well.
        pixels = (
            np.ma.filled(picture.masked(), np.nan) if self.dtype.kind == "f" else picture.pixels
        )
        if picture.channel_axis is not None:
            pixels = pixels[..., spans[-1].start : spans[-1].stop]
        return pixels


class _Movie(_Blocks):
    """A movie decodes only forwards, so going back past the cached frames starts it again."""

    def __init__(self, video: Video, count: int, like: np.ndarray) -> None:
        super().__init__((count, *like.shape), like.dtype)
        self._video, self._lock = video, threading.Lock()
        self._playing: Iterator[tuple[int, np.ndarray]] = iter(())
        self._reached = count  # the latest frame that was decoded
        self._cached: OrderedDict[int, np.ndarray] = OrderedDict()
        self._room = max(_MOST_CACHED // like.nbytes, 1)

    def _read(self, spans: list[range]) -> np.ndarray:
        inner = tuple(slice(span.start, span.stop) for span in spans[1:])
        with self._lock:
            return np.stack([self._frame(number)[inner] for number in spans[0]])

    def _frame(self, wanted: int) -> np.ndarray:
        if wanted in self._cached:
            return self._cached[wanted]
        if wanted <= self._reached:
            self._playing = enumerate(self._video)
        self._reached = self.shape[0]  # so that it starts again after a failure
        for number, frame in self._playing:
            self._cached[number] = pixels = np.asarray(frame)
            self._cached.move_to_end(number)
            if len(self._cached) > self._room:
                self._cached.popitem(last=False)
            if number == wanted:
                self._reached = number
                return pixels
        raise ValueError(f"the movie ends before frame {wanted}, though its header promises more")
