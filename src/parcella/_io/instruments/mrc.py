"""Describe an MRC or CCP4 file of electron microscopy, with mrcfile."""

import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.extras import require
from ..axis_names import with_steps
from ..decoded import check_declared_size
from ..formats import GZIP_SIGNATURE
from ..placement import Placement
from ..request import Request
from ..stack import TIME, Axis, Series, Stack, series_of, stored_reader

_DEFLATE_RATIO = 1032
_HEADER = 1024  # bytes
_IMOD_STAMP = 1146047817


def open_mrc(path: Path, request: Request, opened: ExitStack) -> list[Series]:
    """Describe the array as it is stored: sections, rows and columns."""
    mrcfile = require("mrcfile", "mrc", "read MRC")
    with path.open("rb") as file:
        head = file.read(_HEADER)
    if not (is_packed := head.startswith(GZIP_SIGNATURE)):
        _check_extended_header(head, path.stat().st_size)
    # Instruments write headers that break the standard in harmless ways, and mrcfile sets an
    # array's dtype, which NumPy 2.5 deprecates.
    with warnings.catch_warnings(action="ignore"):
        with mrcfile.open(path, permissive=True, header_only=True) as mrc:
            header = mrc.header
        if is_packed:
            n_values = int(header.nx) * int(header.ny) * int(header.nz)
            check_declared_size(n_values, path.stat().st_size, _DEFLATE_RATIO, 4)
        mrc = opened.enter_context(
            (mrcfile.open if is_packed else mrcfile.mmap)(path, permissive=True)
        )
    if mrc.data is None or not mrc.data.size:
        raise ValueError("it is truncated, or its type of values is unknown")
    order = [int(header.maps), int(header.mapr), int(header.mapc)]
    order = order if sorted(order) == [1, 2, 3] else [3, 2, 1]
    cell, counts = header.cella.tolist(), [int(header.mx), int(header.my), int(header.mz)]
    # Through text, a float32 0.7 stays 0.7.
    steps = [float(f"{cell[k - 1] / max(counts[k - 1], 1):.7g}") for k in order]
    kinds = ["XYZ"[k - 1] for k in order]
    if header.ispg == 0 and header.mz == 1:  # a tilt series, a movie, or particles
        kinds[0], steps[0] = TIME, 0
    ndim = mrc.data.ndim
    axes = [Axis(k, n) for k, n in zip([TIME, *kinds][-ndim:], mrc.data.shape, strict=True)]
    every = with_steps(axes, [0, *steps][-ndim:])
    data = mrc.data.view("u1") if header.mode == 0 and _has_unsigned_bytes(header) else mrc.data
    return series_of("", Stack(every, data.dtype, stored_reader(data), Placement(None, "angstrom")))


def _has_unsigned_bytes(header: Any) -> bool:
    """The standard's bytes are signed, but IMOD's and SerialEM's only if they set a flag."""
    stamp, flags = np.frombuffer(header.tobytes(), header.dtype["mode"], 2, 152).tolist()
    return bool(stamp == _IMOD_STAMP and not flags & 1)


def _check_extended_header(head: bytes, n_bytes: int) -> None:
    """mrcfile sets aside as much memory as the header states, before it reads any."""
    little, big = int.from_bytes(head[92:96], "little"), int.from_bytes(head[92:96], "big")
    # Old files do not say in which order their bytes are.
    stated = {b"\x44": little, b"\x11": big}.get(head[212:213], min(little, big))
    if _HEADER + stated > n_bytes:
        raise ValueError("it is truncated or damaged: it is shorter than its header")
