"""Recognise video containers, and find where their structure breaks off.

FFmpeg and Pillow take the end of a truncated file for the end of the video. The lengths that the
file's own parts declare tell the two apart.
"""

import os
import struct
from collections.abc import Iterator
from typing import BinaryIO

_FIRST_BOXES = (b"ftyp", b"moov", b"mdat", b"wide", b"free", b"skip", b"pnot")
_SEGMENT, _CLUSTER = b"\x18\x53\x80\x67", b"\x1f\x43\xb6\x75"


def container_format(signature: bytes) -> str | None:
    """Return the name of FFmpeg's reader for a file that starts with these 12 bytes."""
    if signature[4:8] in _FIRST_BOXES:
        return "mov"
    if signature.startswith(b"RIFF") and signature[8:12] == b"AVI ":
        return "avi"
    return "matroska" if signature.startswith(b"\x1a\x45\xdf\xa3") else None


def sound_length(file: BinaryIO, container: str) -> int | None:
    """Return how many bytes come before the break in a file, or None if it is whole."""
    size = os.fstat(file.fileno()).st_size
    if container == "matroska":
        return _matroska_break(file, size)
    is_cut = _mov_is_cut if container == "mov" else _avi_is_cut
    return size if is_cut(file, size) else None


def count_gif_frames(file: BinaryIO) -> tuple[int, bool]:
    """Return the number of complete frames, and whether the file's end mark follows them."""

    def skip_header(length: int, flags_at: int) -> None:
        flags = file.read(length).ljust(length, b"\0")[flags_at]
        file.seek(3 * (2 << (flags & 7)) if flags & 128 else 0, os.SEEK_CUR)  # the palette

    file.seek(0)
    skip_header(13, 10)
    count = 0
    while (mark := file.read(1)) not in (b";", b""):
        if mark not in b",!":  # Padding, which viewers pass over.
            continue
        if mark == b",":
            skip_header(9, 8)
        file.read(1)
        while (length := file.read(1)) not in (b"\0", b""):
            file.seek(length[0], os.SEEK_CUR)
        count += mark == b"," and length == b"\0"
    return count, mark == b";"


def mov_boxes(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    """Yield the kind of each outermost box of an MP4 or MOV file, and where it ends."""
    start, size = 0, os.fstat(file.fileno()).st_size
    while start + 8 <= size:
        file.seek(start)
        length, kind, long_length = struct.unpack(">I4sQ", file.read(16).ljust(16, b"\xff"))
        length = long_length if length == 1 else length
        if length < 8:  # The box runs to the end of the file, wherever that is.
            return
        start += length
        yield kind, start


def _mov_is_cut(file: BinaryIO, size: int) -> bool:
    # Phones append data of their own, which need not be a box.
    return any(end > size and kind in (b"mdat", b"moof", b"moov") for kind, end in mov_boxes(file))


def _avi_is_cut(file: BinaryIO, size: int) -> bool:
    start = 0
    while start + 8 <= size:
        file.seek(start)
        kind, length = struct.unpack("<4sI", file.read(8))
        if kind != b"RIFF" or length == 0xFFFFFFFF:  # A file written to a pipe has no length.
            return False
        if start + 8 + length > size:
            return True
        start += 8 + length + length % 2
    return False


def _matroska_break(file: BinaryIO, size: int) -> int | None:
    """Visit every block, as FFmpeg passes silently over a damaged stretch."""
    start, end = 0, None
    while start < (size if end is None else end):
        file.seek(start)
        head = file.read(12).ljust(12, b"\0")
        id_width = 9 - head[0].bit_length()
        width = 9 - head[id_width].bit_length()
        if id_width > 4 or width > 8:
            return start
        open_ended = (1 << 7 * width) - 1
        length = int.from_bytes(head[id_width : id_width + width]) & open_ended
        body = start + id_width + width
        if head.startswith(_SEGMENT) and length != open_ended:
            end = body + length
        if head.startswith((_SEGMENT, _CLUSTER)):
            length = 0
        if body + length > size:
            return start
        start = body + length
    return None
