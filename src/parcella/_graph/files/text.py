"""A graph file as text: decompressed, decoded, and in blocks of whole lines."""

import codecs
import importlib
import io
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TextIO

from ..._base.memory import no_room_for

BLOCK_SIZE = 1 << 20  # characters
_LONGEST_LINE = 1 << 28
MOST_QUOTED_LINES = 100

_COMPRESSIONS = {b"\x1f\x8b": "gzip", rb"BZh\d1AY": "bz2", b"\xfd7zXZ\0": "lzma"}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # starts like UTF-16's, so it goes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_UNDECODED = re.compile("[\udc80-\udcff]")


class Misread(Exception):
    """A fault in a file's contents. `open_text` adds the file's name."""

    def __init__(self, line: int | None, cause: str) -> None:
        super().__init__(cause if line is None else f"line {line}: {cause}")


def shown(text: str) -> str:
    """Quote a piece of a file in a message."""
    return repr(text if len(text) <= 60 else f"{text[:57]}...")


class Text:
    """One pass over a file. `head`, its first block, can be looked at beforehand."""

    def __init__(self, name: str, stream: TextIO, block_size: int) -> None:
        self.name, self._stream, self._block_size = name, stream, block_size
        self.head = self._read(1, BLOCK_SIZE)
        if not self.head.strip():
            raise Misread(None, "it is empty")

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Yield whole lines, and the number of the first."""
        line, block = 1, self.head
        while block:
            yield line, block
            line += block.count("\n")
            block = self._read(line, self._block_size)

    def whole(self) -> str:
        return "".join(block for _, block in self.blocks())

    def _read(self, line: int, size: int) -> str:
        try:
            block = self._stream.read(size)
            if "\0" not in block:
                block += self._rest_of_record(block.count('"'))
        except UnicodeError as error:
            raise Misread(None, f"it is not {self._stream.encoding} text: {error}") from None
        except (Misread, MemoryError):
            raise
        except Exception as error:  # each decompressor has its own
            raise _damaged(error) from error
        if "\0" in block:
            raise Misread(line + block.count("\n", 0, block.index("\0")), "it is not text")
        if not block.isascii() and (bad := _UNDECODED.search(block)):
            raise Misread(
                line + block.count("\n", 0, bad.start()),
                f"the byte {ord(bad[0]) & 0xFF:#x} is not {self._stream.encoding} text; "
                "name the file's encoding, such as encoding='cp1252'",
            )
        # Files that were joined have a byte-order mark at each seam. DOS ends a file with ^Z.
        block = block.replace("\ufeff", "").removesuffix("\x1a")
        return block if not block or block.endswith("\n") else block + "\n"

    def _rest_of_record(self, n_quotes: int) -> str:
        lines = []
        for _ in range(MOST_QUOTED_LINES):
            lines.append(self._stream.readline(_LONGEST_LINE))
            if len(lines[-1]) == _LONGEST_LINE:
                raise Misread(None, f"a line is over {_LONGEST_LINE:,} characters long")
            n_quotes += lines[-1].count('"')
            if n_quotes % 2 == 0:
                break
        return "".join(lines)


@contextmanager
def open_text(
    path: str | os.PathLike[str], encoding: str | None, block_size: int = BLOCK_SIZE
) -> Iterator[Text]:
    """Open a file, and turn a `Misread` inside the block into a ValueError that names it."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"expected a path, not {type(path).__name__}")
    name = os.fsdecode(path)
    with ExitStack() as stack:
        file: Any = stack.enter_context(open(path, "rb"))
        stack.enter_context(naming(name))
        for magic, module in _COMPRESSIONS.items():
            if re.match(magic, _peek(file)):
                file = stack.enter_context(importlib.import_module(module).open(file))
        encoding = _encoding(_peek(file), encoding)
        try:
            stream = stack.enter_context(io.TextIOWrapper(file, encoding, "surrogateescape"))
        except LookupError:
            raise Misread(None, f"there is no text encoding {encoding!r}") from None
        yield Text(name, stream, block_size)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Put a file's name to its faults."""
    try:
        yield
    except Misread as error:
        raise ValueError(f"cannot read {name}: {error}") from None
    except MemoryError as error:
        raise no_room_for(name, error) from None


@contextmanager
def as_sound(kind: str) -> Iterator[None]:
    """Take whatever a library raises as a fault of the file."""
    try:
        yield
    except (MemoryError, Misread):
        raise
    except Exception as error:
        raise Misread(None, f"it is not sound {kind}: {str(error)[:200]}") from None


def _peek(file: Any) -> bytes:
    try:
        return bytes(file.peek(256)[:256])
    except Exception as error:
        raise _damaged(error) from error


def _damaged(error: Exception) -> Misread:
    return Misread(None, f"it is truncated or damaged ({error})")


def _encoding(start: bytes, given: str | None) -> str:
    if start.startswith(b"PK\3\4"):
        raise Misread(
            None, "it is a zip archive, or a damaged workbook; unpack it, or save it as CSV"
        )
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    if given is not None:
        return given
    # UTF-16 without a mark has a zero on the same side of every ASCII character.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", start, re.IGNORECASE)
    return declared[1].decode() if declared else "utf-8"
