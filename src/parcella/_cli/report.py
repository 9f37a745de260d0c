"""Work through a batch of files, with progress and one-line messages on standard error."""

import os
import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

from .advice import with_flags

USER_ERRORS = (OSError, ValueError, TypeError, MemoryError, ImportError)

Progress = Callable[[float], None]


def describe(error: BaseException) -> str:
    """Say what went wrong, without Python's decoration."""
    if isinstance(error, MemoryError):
        text = str(error)
        return text if "memory" in text else f"not enough memory{text and ': '}{text}"
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    return str(error)


def run_batch(sources: Sequence[Path], work: Callable[[Path, Progress | None], None]) -> int:
    """Call `work(source, progress)` for each source, going on past failures; return the status."""
    from tqdm import tqdm

    n_done = n_failed = 0
    on_terminal = sys.stderr.isatty()
    layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining} {desc}"
    with tqdm(
        total=len(sources), bar_format=layout, miniters=0, leave=False, disable=not on_terminal
    ) as bar:

        def advance(fraction: float) -> None:
            bar.update(min(n_done + fraction, len(sources)) - bar.n)

        def say(level: str, source: Path, message: str) -> None:
            subject = "" if str(source) in message else f"{source}: "
            line = f"parcella: {level}: {subject}{with_flags(message)}"
            bar.write(_printable(line), file=sys.stderr)

        for source in sources:
            bar.set_description_str(_printable(f"{n_done + 1}/{len(sources)} {source.name}"))
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", UserWarning)
                try:
                    work(source, advance if on_terminal else None)
                except USER_ERRORS as error:
                    n_failed += 1
                    say("error", source, describe(error))
            for warning in caught:
                say("warning", source, str(warning.message))
            advance(1)
            n_done += 1
    if n_failed and len(sources) > 1:
        print(f"parcella: {n_failed} of {len(sources)} files failed", file=sys.stderr)
    return 1 if n_failed else 0


def caution(message: str) -> None:
    """Print a warning about the run as a whole."""
    print(_printable(f"parcella: warning: {message}"), file=sys.stderr)


def tell(source: Path, result: str, *details: str) -> None:
    """Print lines about a file on standard output, clear of the progress bar."""
    from tqdm import tqdm

    encoding = sys.stdout.encoding or "utf-8"
    text = "\n".join(map(_printable, [f"{source}: {result}", *details]))
    try:
        with tqdm.external_write_mode():
            print(text.encode(encoding, "backslashreplace").decode(encoding), flush=True)
    except BrokenPipeError:
        # The reader has left, as `head` does. The files are still wanted.
        with open(os.devnull, "w") as nowhere:
            os.dup2(nowhere.fileno(), sys.stdout.fileno())


def _printable(text: str) -> str:
    """Escape the control characters and undecodable bytes that a file name may hold."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
