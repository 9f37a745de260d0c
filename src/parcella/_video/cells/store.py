"""Label frames, kept as runs in a temporary file so that memory does not grow with the film."""

import mmap
import tempfile
import weakref
import zlib
from typing import Any

import numpy as np

from ..._base.types import Labels


class MaskStore:
    """Frames are added in order, and then sealed. After that any thread or fork may read them."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, self._ends = shape, [0]
        self._data: Any = tempfile.TemporaryFile(prefix="parcella-")  # noqa: SIM115
        self._close = weakref.finalize(self, self._data.close)

    def __len__(self) -> int:
        return len(self._ends) - 1

    def add(self, labels: Labels) -> None:
        flat = labels.ravel()
        firsts = np.append(0, np.flatnonzero(flat[1:] != flat[:-1]) + 1)
        runs = np.array([flat[firsts], np.diff(firsts, append=flat.size)], np.int32)
        self._ends.append(self._ends[-1] + self._data.write(zlib.compress(runs.tobytes(), 1)))

    def seal(self) -> None:
        self._data.flush()
        self._data = mmap.mmap(self._data.fileno(), 0, access=mmap.ACCESS_READ)
        self._close()

    def read(self, frame: int, ids: np.ndarray) -> Labels:
        """Return a frame, with each label replaced by its entry in `ids`."""
        packed = self._data[self._ends[frame] : self._ends[frame + 1]]
        labels, lengths = np.frombuffer(zlib.decompress(packed), np.int32).reshape(2, -1)
        return np.repeat(ids.astype(np.int32)[labels], lengths).reshape(self.shape)

    def __getstate__(self) -> dict[str, Any]:
        return {"shape": self.shape, "_ends": self._ends, "_data": self._data[:]}
