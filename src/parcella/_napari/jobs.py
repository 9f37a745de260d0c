"""One piece of work, as the interface thread and a worker share it."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .subject import Subject

_MOST_PARTS = 4  # that wait to be shown


class Cancelled(Exception):
    """Raised from a job's `progress`, which ends the call into Parcella."""


@dataclass(eq=False)
class Job:
    """`work(job)` runs on a worker and touches no layer. The rest runs on the interface thread."""

    title: str
    subject: Subject | None  # The job is dropped if this changes.
    work: Callable[["Job"], Any]
    show: Callable[[Any], str | None]  # takes the answer, and returns what to tell the user
    show_part: Callable[[Any], str] | None = None  # likewise, for each part sent
    can_stop: bool = True
    parts: deque[Any] = field(default_factory=deque)
    outcome: tuple[Any] | Exception | None = None
    fraction: float | None = None
    is_cancelled: bool = False
    is_abandoned: Callable[[], bool] = lambda: False  # as when napari closes

    def progress(self, fraction: float) -> None:
        self._check()
        self.fraction = fraction

    def send(self, part: Any) -> None:
        """Pass a part of the answer to `show_part`, waiting if that has fallen behind."""
        while len(self.parts) >= _MOST_PARTS:
            self._check()
            time.sleep(0.005)
        self.parts.append(part)

    def _check(self) -> None:
        if self.is_cancelled or self.is_abandoned():
            raise Cancelled
