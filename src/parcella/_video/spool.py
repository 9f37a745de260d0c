"""Frames set aside on disk, so that they can be tracked backwards."""

import pickle
import tempfile
from collections.abc import Iterator
from typing import Any


class Spool:
    """Things that are put in now and taken out last first, without taking up memory."""

    def __init__(self) -> None:
        self._file = tempfile.SpooledTemporaryFile(1 << 20, prefix="parcella-")  # noqa: SIM115
        self._starts: list[int] = []

    def add(self, item: Any) -> None:
        self._starts.append(self._file.tell())
        pickle.dump(item, self._file, pickle.HIGHEST_PROTOCOL)

    def __iter__(self) -> Iterator[Any]:
        while self._starts:
            self._file.seek(start := self._starts.pop())
            item = pickle.load(self._file)
            self._file.truncate(start)
            yield item

    def close(self) -> None:
        self._file.close()
