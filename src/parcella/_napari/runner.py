"""Run a panel's jobs off the interface thread, with their progress, Cancel and messages."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from napari.qt.threading import thread_worker
from qtpy.QtCore import Qt, QTimer
from qtpy.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from .jobs import Cancelled, Job
from .widgets import TextLabel, button, row

Plan = Callable[[], Job | None]  # makes a job from the controls as they are when its turn comes

_USER_ERRORS = (OSError, ValueError, TypeError, MemoryError, ImportError)
_TICK = 40  # milliseconds
_QUIET = 0.25  # seconds for which a job shows no progress bar, so that quick ones do not flicker
_MOST_WARNINGS = 4
_STRIPES = {"error": "#e5484d", "warning": "#e3b617"}


class _Call:
    """What a worker runs. napari keeps every worker for good, so this lets go of its job."""

    def __init__(self, job: Job) -> None:
        self._pending, self._title = [job], job.title

    def __call__(self) -> None:
        job = self._pending.pop()
        try:
            job.outcome = (job.work(job),)
        except Cancelled:
            job.is_cancelled = True
        except Exception as error:
            job.outcome = error

    def __str__(self) -> str:  # napari asks about it by this name before it closes.
        return f"Parcella ({self._title})"


class Runner(QWidget):
    """Jobs run one at a time and in order, so an older answer never replaces a newer."""

    def __init__(self, viewer: Any) -> None:
        super().__init__()
        self._viewer = viewer
        self._job: Job | None = None
        self._waiting: list[Plan] = []
        self._started, self._said = 0.0, ""
        self._warnings: list[str] = []

        self.bar = QProgressBar()
        self.cancel_button = button("Cancel", "Stop this work.", self._cancel_by_hand)
        self._progress = row(self.bar, self.cancel_button, stretched=self.bar)
        self._progress.hide()
        self.message = TextLabel()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.message.hide()
        self.level = "info"
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._progress)
        layout.addWidget(self.message)
        self._timer = QTimer(self)
        self._timer.setInterval(_TICK)
        self._timer.timeout.connect(self._tick)
        self._starter = QTimer(self)
        self._starter.setSingleShot(True)
        self._starter.timeout.connect(self._start_next)

    @property
    def is_busy(self) -> bool:
        return self._job is not None or bool(self._waiting)

    def queue(self, plan: Plan) -> None:
        """Run this after what is running. Asked for many times meanwhile, it still runs once."""
        if plan not in self._waiting:
            self._waiting.append(plan)
        # Not at once: napari may tell of a stroke just before it writes it.
        self._starter.start()

    def restart(self, plan: Plan) -> None:
        """Run this in place of what is running."""
        self._stop()
        self.say("")
        self.queue(plan)

    def cancel(self) -> None:
        self._waiting.clear()
        self._stop()

    def say(self, text: str, level: str = "info") -> None:
        stripe = _STRIPES.get(level)
        style = f"QLabel {{ border-left: 3px solid {stripe}; padding-left: 4px; }}"
        self.level = level
        self.message.setStyleSheet(style if stripe else "")
        self.message.setText(text)
        self.message.setVisible(bool(text))

    @contextmanager
    def reporting(self) -> Iterator[None]:
        """Show an error as a message. A fault of ours also goes on to napari, for its traceback."""
        try:
            yield
        except Exception as error:
            is_memory = isinstance(error, MemoryError)
            reason = str(error) or ("There is not enough memory." if is_memory else repr(error))
            self.say(_sentence(reason), "error")
            if not isinstance(error, _USER_ERRORS):
                raise

    def _stop(self) -> None:
        if self._job is not None and self._job.can_stop:
            self._job.is_cancelled = True

    def _cancel_by_hand(self) -> None:
        self.cancel()
        self._report(f"Cancelled. {self._said}".strip())

    def _start_next(self) -> None:
        while self._waiting and self._job is None:
            with self.reporting():
                if job := self._waiting.pop(0)():
                    self._start(job)

    def _start(self, job: Job) -> None:
        worker = thread_worker(_Call(job), ignore_errors=True)()
        job.is_abandoned = lambda: worker.abort_requested
        # napari's own pop-up would read a warning as HTML. It listens only under some bindings,
        # and the others object to disconnecting nothing.
        worker.warned.connect(self._note_warning)
        worker.warned.disconnect()
        worker.warned.connect(self._note_warning)
        worker.finished.connect(self._finish)
        self._job, self._started = job, time.monotonic()
        self._said, self._warnings = "", []
        self._timer.start()
        worker.start()

    def _note_warning(self, shown: tuple[Any, ...]) -> None:
        message, category = shown[:2]
        is_for_users = issubclass(category, UserWarning | RuntimeWarning)
        if is_for_users and (text := _sentence(str(message))) not in self._warnings:
            self._warnings.append(text)

    def _tick(self) -> None:
        if (job := self._job) is None:
            return
        if self._is_wanted(job):
            self._show_parts(job)
        if time.monotonic() - self._started > _QUIET:
            is_known = job.fraction is not None and not job.is_cancelled
            self.bar.setRange(0, 100 * is_known)
            self.bar.setValue(int(100 * (job.fraction or 0)))
            self.bar.setFormat(f"{job.title}: %p%")
            self.cancel_button.setEnabled(job.can_stop and not job.is_cancelled)
            self._progress.show()

    def _is_wanted(self, job: Job) -> bool:
        if not job.is_cancelled and job.subject and not job.subject.is_intact(self._viewer):
            job.is_cancelled = True
            self.say("Stopped, because the image was changed or removed.", "warning")
        return not job.is_cancelled

    def _show_parts(self, job: Job) -> None:
        with self.reporting():
            try:
                # Only those that are there now, or a quick worker would hold the interface here.
                for _ in range(len(job.parts)):
                    if job.show_part and self._is_wanted(job):
                        self._said = job.show_part(job.parts.popleft())
                        self._report(self._said)
            except Exception:
                job.is_cancelled = True
                raise

    def _finish(self) -> None:
        job = self._job
        assert job is not None
        self._timer.stop()
        self._progress.hide()
        try:
            self._show_parts(job)
            if self._is_wanted(job) and job.outcome is not None:
                with self.reporting():
                    if isinstance(job.outcome, Exception):
                        raise job.outcome
                    if (said := job.show(job.outcome[0])) is not None:
                        self._report(said)
        finally:
            self._job = job.outcome = None
            self._start_next()

    def _report(self, said: str) -> None:
        lines = [said, *self._warnings[:_MOST_WARNINGS]]
        if (n_more := len(self._warnings) - _MOST_WARNINGS) > 0:
            lines.append(f"And {n_more:,} more.")
        self.say("\n".join(filter(None, lines)), "warning" if self._warnings else "info")


def _sentence(text: str) -> str:
    is_word = text.partition(" ")[0].isalpha()  # and not the name of a file or an argument
    text = text[0].upper() + text[1:] if is_word else text
    return text + "." * (not text.endswith("."))
