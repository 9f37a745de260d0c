"""Let a request to stop unwind like Ctrl-C, so that unfinished files are removed."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NoReturn

# From `kill`, `timeout`, job schedulers and containers; and from a terminal that closes.
_NAMES = ("SIGTERM", "SIGHUP")


class Stopped(KeyboardInterrupt):
    """Raised in place of dying by the signal whose number is its argument."""


@contextmanager
def stopping_cleanly() -> Iterator[None]:
    """Handle the signals that would end the process. One that `nohup` ignores stays ignored."""
    is_main = threading.current_thread() is threading.main_thread()
    known = [getattr(signal, name) for name in _NAMES if is_main and hasattr(signal, name)]
    numbers = [number for number in known if signal.getsignal(number) == signal.SIG_DFL]

    def handle_all(handler: signal.Handlers) -> None:
        for number in numbers:
            signal.signal(number, handler)

    def stop(number: int, _: object) -> NoReturn:
        # `timeout` signals twice, and the second must not cut the cleaning up short.
        handle_all(signal.SIG_IGN)
        raise Stopped(number)

    try:
        for number in numbers:
            signal.signal(number, stop)
        yield
    finally:
        handle_all(signal.SIG_DFL)
