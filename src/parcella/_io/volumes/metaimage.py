"""Describe a MetaImage file, with ITK."""

import math
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._base.extras import require
from ..._base.interrupt import checkpoint
from ..axis_names import with_steps
from ..decoded import check_room, utf8_name
from ..placement import LPS_TO_RAS, Placement
from ..request import Request
from ..stack import CHANNEL, TIME, Axis, Picks, Series, Stack, picked, series_of

_DEFLATE_RATIO = 1032
_LONGEST_HEADER = 1 << 20
_TYPES = {"CHAR": "i1", "SHORT": "i2", "INT": "i4", "LONG": "i4", "LONG_LONG": "i8"}
_TYPES |= {f"U{name}": code.replace("i", "u") for name, code in _TYPES.items()}
_TYPES |= {"FLOAT": "f4", "DOUBLE": "f8"}
_ZLIB_OR_GZIP = 32 + zlib.MAX_WBITS


class _Data(NamedTuple):
    path: Path
    start: int


def open_metaimage(path: Path, request: Request, _: ExitStack) -> list[Series]:
    """Describe the array as ([time,] [plane,] row, column, channel)."""
    itk = require("SimpleITK", "metaimage", "read MetaImage")
    fields, data = _header(path)
    reader = itk.ImageFileReader()
    reader.SetImageIO("MetaImageIO")
    reader.SetFileName(utf8_name(path))
    with _in_plain_words():
        reader.ReadImageInformation()
    sizes, n_channels = reader.GetSize(), reader.GetNumberOfComponents()
    dtype = np.dtype(_TYPES[fields["ElementType"].removeprefix("MET_").removesuffix("_ARRAY")])
    is_packed = fields.get("CompressedData", "").lower().startswith("t")
    is_text = fields.get("BinaryData", "").lower().startswith("f")
    least = n_unpacked = math.prod(sizes) * n_channels * (1 if is_text else dtype.itemsize)
    if is_packed:
        least = max(least // _DEFLATE_RATIO, int(fields.get("CompressedDataSize", 0)))
    if data and data.path.stat().st_size - data.start < least:  # ITK would fill it with zeros.
        raise ValueError("it is truncated")

    axes = [
        Axis(kind, n, stays=kind in "YX")
        for kind, n in zip(("X", "Y", "Z", TIME), sizes, strict=False)
    ]
    steps = [*reader.GetSpacing()[:3], None][: len(axes)]
    affine = None
    if (ndim := len(sizes)) > 2:
        affine = np.eye(4)
        affine[:3, :3] = np.reshape(reader.GetDirection(), (ndim, ndim))[:3, :3] * steps[:3]
        affine[:3, 3] = reader.GetOrigin()[:3]
        affine = LPS_TO_RAS @ affine

    @cache
    def check_once() -> None:
        if is_packed and data and "HeaderSize" not in fields:
            _check_stream(data, n_unpacked)

    def read(picks: Picks) -> np.ndarray:
        spans = [range(min(indices), max(indices) + 1) for indices in picks[:-1]]
        n_pixels = math.prod(sizes if is_packed else map(len, spans))
        check_room(2 * n_pixels * n_channels * dtype.itemsize)
        reader.SetExtractIndex([span.start for span in spans[::-1]])
        reader.SetExtractSize([len(span) for span in spans[::-1]])
        check_once()
        with _in_plain_words():
            values = itk.GetArrayFromImage(reader.Execute()).reshape(*map(len, spans), n_channels)
        return picked(values, [*(range(len(span)) for span in spans), picks[-1]])

    every = (*with_steps(axes, steps)[::-1], Axis(CHANNEL, n_channels))
    return series_of("", Stack(every, dtype, read, Placement(None, "mm", affine=affine)))


@contextmanager
def _in_plain_words() -> Iterator[None]:
    """ITK's errors name its own source files, and a stale reason."""
    try:
        yield
    except RuntimeError as error:
        raise ValueError("it is damaged, or a file that it names is missing") from error


def _check_stream(data: _Data, n_bytes: int) -> None:
    """ITK disregards zlib's errors, and returns whatever was in memory."""
    stream, count = zlib.decompressobj(_ZLIB_OR_GZIP), 0
    with data.path.open("rb") as file, suppress(zlib.error):
        file.seek(data.start)
        while not stream.eof and count <= n_bytes and (piece := file.read(1 << 14)):
            checkpoint()
            count += len(stream.decompress(piece))
    if count != n_bytes or not stream.eof:
        raise ValueError("its compressed pixels are truncated or damaged")


def _header(path: Path) -> tuple[dict[str, str], _Data | None]:
    """Return the fields, and where the pixels are unless they lie in many files."""
    fields: dict[str, str] = {}
    with path.open("rb") as file:
        while "ElementDataFile" not in fields:
            if not (line := file.readline(_LONGEST_HEADER)) or file.tell() > _LONGEST_HEADER:
                raise ValueError("it is truncated: its header has no end")
            key, _, value = os.fsdecode(line).partition("=")
            fields[key.strip()] = value.strip()
            # ITK trusts this count, and crashes on a large one.
            if b"NDims" in line and not re.fullmatch(rb"\s*NDims\s*=\s*[234]\s*", line):
                raise ValueError("it is not an image or a volume: its NDims must be 2, 3 or 4")
        name = fields["ElementDataFile"]
        if name.upper() == "LOCAL":
            return fields, _Data(path, file.tell())
    if name.startswith("LIST") or "%" in name:
        return fields, None
    if not os.path.isfile(path.parent / name):
        raise ValueError(f"its pixels are in {name}, which is missing")
    return fields, _Data(path.parent / name, 0)
