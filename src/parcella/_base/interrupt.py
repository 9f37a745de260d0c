"""When Ctrl-C takes effect: during long calls into other libraries, and not amid renames."""

import io
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from contextvars import ContextVar, copy_context
from typing import Any, BinaryIO, Generic, TypeVar

_Result = TypeVar("_Result")

_SMALL = 1 << 20  # items: too few to be worth a thread
_STEP = 1 << 24  # bytes

_job: ContextVar["Background[Any] | None"] = ContextVar("job", default=None)


class Background(Generic[_Result]):
    """`work()` on a thread of its own, which Ctrl-C cannot leave stuck.

    Futures, executors, events and queues lock in Python code. Ctrl-C can land there and leave the
    lock held for good, so the calling thread touches only a bare lock.
    """

    def __init__(self, work: Callable[[], _Result]) -> None:
        self.abandoned = False  # Set it to end the work at its next `checkpoint`.
        self._work = work
        self._thread: threading.Thread | None = None
        self._unfinished = threading.Lock()
        self._outcome: tuple[_Result] | BaseException | None = None

    def start(self) -> None:
        """Begin the work. If there is no room for a thread, `result` does it instead."""
        thread = threading.Thread(
            target=copy_context().run, args=(self._work_and_keep,), daemon=True
        )
        self._unfinished.acquire()
        with signals_held(), suppress(RuntimeError):
            thread.start()
            self._thread = thread

    def _work_and_keep(self) -> None:
        _job.set(self)
        try:
            self._outcome = (self._work(),)
        except BaseException as error:
            self._outcome = error
        del self._work  # It may refer to this object, and so keep the outcome alive.
        self._unfinished.release()

    def wait(self) -> None:
        """Return once the thread, if there is one, has ended."""
        if self._thread is not None:
            while self._outcome is None:
                self._unfinished.acquire(timeout=0.1)  # On Windows, an endless wait is deaf.
            self._thread.join()

    def result(self) -> _Result:
        """Return what the work returns, or raise what it raises."""
        self.wait()
        if isinstance(self._outcome, BaseException):
            raise self._outcome
        return self._work() if self._outcome is None else self._outcome[0]

    def run(self, *, outlast: bool = False) -> _Result:
        """Start, and return the result. Ctrl-C abandons the work; `outlast` waits for its end."""
        try:
            self.start()
            return self.result()
        finally:
            self.abandoned = True
            if outlast:
                self.wait()


def interruptibly(size: int, work: Callable[[], _Result]) -> _Result:
    """Return `work()`, a call on `size` items that releases the GIL but ignores signals.

    After Ctrl-C it runs on unseen until a `checkpoint`, so it must not write, or use a `Team`.
    Nor may it stay long in LAPACK: OpenBLAS hangs if the process exits meanwhile.
    """
    if size < _SMALL or _job.get() is not None:
        return work()
    return Background(work).run()


def checkpoint() -> None:
    """End background work that nobody waits for. Ctrl-C itself reaches only the main thread."""
    if (job := _job.get()) is not None and job.abandoned:
        raise CancelledError


@contextmanager
def signals_held() -> Iterator[None]:
    """Put off the Python handlers of requests to stop until the block has ended."""
    is_main = threading.current_thread() is threading.main_thread()
    names = ("SIGINT", "SIGTERM", "SIGHUP") if is_main else ()
    numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
    held: list[int] = []
    handlers = {
        number: signal.signal(number, lambda number, _: held.append(number))
        for number in numbers
        if callable(signal.getsignal(number))
    }
    try:
        yield
    finally:
        for number, handler in reversed(handlers.items()):  # Ctrl-C last, as it may end this
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


def open_in_steps(path: str | os.PathLike[str]) -> BinaryIO:
    """Open a file for reading. One read of gigabytes would hold signals back until its end."""
    return io.BufferedReader(_Steps(os.fspath(path)))


class _Steps(io.FileIO):
    def readinto(self, buffer: Any) -> int | None:
        return super().readinto(memoryview(buffer).cast("B")[:_STEP])
