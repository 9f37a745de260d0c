"""One piece of work, as the interface thread and a worker share it."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from .subject import Subject


class Cancelled(Exception):
    """Raised from a job's `progress`, which ends the call into Parcella."""


@dataclass(eq=False)
class Job:
    """`work(job)` runs on a worker and touches no layer. The rest runs on the interface thread."""

    title: str
    subject: Subject | None  # The job is dropped if this changes.
    work: Callable[["Job"], Any]
    show: Callable[[Any], str | None]  # takes the answer, and returns what to tell the user
    show_part: Callable[[Any], str] | None = None  # likewise, for each of `parts`
    parts: deque[Any] = field(default_factory=deque)
    outcome: tuple[Any] | Exception | None = None
    fraction: float | None = None
    is_cancelled: bool = False
    is_abandoned: Callable[[], bool] = lambda: False  # as when napari closes

    def progress(self, fraction: float) -> None:
        if self.is_cancelled or self.is_abandoned():
            raise Cancelled
        self.fraction = fraction
