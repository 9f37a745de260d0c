"""Write a file, or a set of files, whole or not at all."""

import errno
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from .interrupt import signals_held

# Inside `together`: each finished draft and its target.
_waiting: ContextVar[list[tuple[Path, Path]] | None] = ContextVar("waiting", default=None)


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` if the block succeeds."""
    check_replaceable(path)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".parcella-{secrets.token_hex(6)}{Path(path).suffix}")
    try:
        draft.touch()
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        if (waiting := _waiting.get()) is None:
            os.replace(draft, target)
        else:
            waiting.append((draft, target))
    except BaseException as error:
        _remove(draft)
        # A full disk names no file, and other faults name the draft.
        if isinstance(error, OSError) and error.errno and error.filename in (None, str(draft)):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise


@contextmanager
def whole_files(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Like `whole_file`, for a writer that may add companion files and refer to them by name."""
    check_replaceable(path)
    folder = Path(path).parent
    if not folder.is_dir():
        raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), os.fspath(path))
    with tempfile.TemporaryDirectory(prefix=".parcella-", dir=folder) as drafts:
        yield Path(drafts, Path(path).name)
        with together():
            for written in Path(drafts).iterdir():
                with whole_file(folder / written.name) as draft:
                    shutil.move(written, draft)


@contextmanager
def together() -> Iterator[None]:
    """Put the files that `whole_file` writes in this block in place only once all are complete."""
    waiting: list[tuple[Path, Path]] = []
    token = _waiting.set(waiting)
    try:
        yield
        with signals_held():
            for draft, target in waiting:
                os.replace(draft, target)
    finally:
        _waiting.reset(token)
        for draft, _ in waiting:
            _remove(draft)


def check_replaceable(path: str | os.PathLike[str]) -> None:
    """Refuse what a rename would replace, though writing to it would not."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise OSError(f"cannot write {os.fspath(path)}: it exists and is not a regular file")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise PermissionError(f"cannot write {os.fspath(path)}: it is read-only")


def _remove(draft: Path) -> None:
    with suppress(OSError):  # It may never have been made.
        draft.unlink()
