"""When Ctrl-C takes effect: during long calls into other libraries, and not amid renames."""

import io
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Any, BinaryIO, TypeVar

_Result = TypeVar("_Result")

_SMALL = 1 << 20  # items: too few to be worth a thread
_STEP = 1 << 24  # bytes


def interruptibly(size: int, work: Callable[[], _Result]) -> _Result:
    """Return `work()`, a call on `size` items that releases the GIL but ignores signals.

    After Ctrl-C it runs to its end unseen, so it must only compute: no files, and no `Team`.
    """
    if size < _SMALL:
        return work()
    outcome: Future[_Result] = Future()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    thread = threading.Thread(target=run, daemon=True)
    try:
        thread.start()
    except RuntimeError:  # There is no room for a thread.
        return work()
    while thread.is_alive():
        thread.join(0.1)  # On Windows, a wait with no end is deaf too.
    return outcome.result()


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
        for number, handler in handlers.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])


def open_in_steps(path: str | os.PathLike[str]) -> BinaryIO:
    """Open a file for reading. One read of gigabytes would hold signals back until its end."""
    return io.BufferedReader(_Steps(os.fspath(path)))


class _Steps(io.FileIO):
    def readinto(self, buffer: Any) -> int | None:
        return super().readinto(memoryview(buffer).cast("B")[:_STEP])
