"""Describe a NRRD file, with pynrrd."""

import math
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.extras import require
from ..._base.interrupt import interruptibly
from ..axis_names import named_axes, with_steps
from ..decoded import check_declared_size
from ..placement import Placement
from ..request import Request
from ..stack import CHANNEL, TIME, Axis, Picks, Series, Stack, picked, series_of, stored_reader
from ..units import converted, spelled

_SPACE_KINDS = ("domain", "space", "none", "???")
_VALUES_PER_BYTE = {"gzip": 1032, "gz": 1032, "bzip2": 1 << 26, "bz2": 1 << 26}
_TO_RAS = {"lps": (-1, -1, 1), "las": (-1, 1, 1), "ras": (1, 1, 1)}


def open_nrrd(path: Path, request: Request, _: ExitStack) -> list[Series]:
    """Describe the array with its axes reversed, as (plane, row, column)."""
    nrrd = require("nrrd", "nrrd", "read NRRD")
    with path.open("rb") as file:
        header, start = nrrd.read_header(file), file.tell()
    shape, ndim = tuple(header["sizes"][::-1].tolist()), header["dimension"]
    if len(shape) < 2 or min(shape) < 1:
        raise ValueError(f"an array of shape {shape} is not an image or a volume")
    vectors = [
        None if vector is None or np.isnan(vector).any() else np.asarray(vector)
        for vector in header.get("space directions", [None] * ndim)
    ]
    kinds = _kinds(header.get("kinds", ["domain"] * ndim), vectors, request)
    units = list(header.get("units") or [*header.get("space units", ())][:1] * ndim or [""] * ndim)
    sizes = [
        size and abs(size) if vector is None else np.linalg.norm(vector)
        for vector, size in zip(vectors, header.get("spacings", [None] * ndim), strict=True)
    ]
    affine = _affine(header, [v for v in vectors if v is not None])
    unit = spelled(units[kinds.index("X")]) or (None if affine is None else "mm")
    steps = [
        converted(size, own or unit, unit) if kind in "ZYX" else None
        for kind, size, own in zip(kinds, sizes, units, strict=True)
    ]
    axes = [Axis(k, n, stays=k in "YX") for k, n in zip(kinds[::-1], shape, strict=True)]
    if not header.keys() & {"kinds", "space directions", "spacings"}:  # It is a bare array.
        axes = list(named_axes(shape, (), request))
    dtype = nrrd.reader._determine_datatype(header)
    beside = header.get("data file", header.get("datafile"))
    data = path.parent / beside if beside else path
    if not data.is_file():
        raise ValueError(f"its pixels are in {beside}, which is missing")

    @cache
    def whole() -> np.ndarray:
        ratio, n_values = _VALUES_PER_BYTE.get(header["encoding"], 1), math.prod(shape)
        check_declared_size(n_values, data.stat().st_size, ratio, 2 * dtype.itemsize)
        return interruptibly(n_values, lambda: nrrd.read(str(path), index_order="C")[0])

    def read(picks: Picks) -> np.ndarray:
        is_plain = header["encoding"] == "raw" and not any("skip" in key for key in header)
        if not is_plain:
            return picked(whole(), picks)
        offset = 0 if beside else start
        if offset + math.prod(shape) * dtype.itemsize > data.stat().st_size:
            raise ValueError("it is truncated")
        return stored_reader(np.memmap(data, dtype, "r", offset, shape))(picks)

    placement = Placement(None, unit, affine=affine)
    return series_of("", Stack(with_steps(axes, steps[::-1]), dtype, read, placement))


def _kinds(stated: list[str], vectors: list[Any], request: Request) -> list[str]:
    """Return the kinds of the axes, fastest first."""
    has_vectors = any(vector is not None for vector in vectors)
    space, kinds = iter("XYZ"), []
    for kind, vector in zip(stated, vectors, strict=True):
        is_space = kind in _SPACE_KINDS and (vector is not None or not has_vectors)
        # 3D Slicer stores a sequence as a list.
        is_time = kind == "time" or (kind == "list" and request.seeks_time and "time" not in stated)
        kinds.append(TIME if is_time else next(space, "Q") if is_space else CHANNEL)
    if "Y" not in kinds:
        raise ValueError(f"its axes, {' '.join(stated)}, are not those of an image")
    return kinds


def _affine(header: dict[str, Any], vectors: list[np.ndarray]) -> np.ndarray | None:
    words = str(header.get("space", "")).lower().split("-")
    signs = _TO_RAS.get(words[0] if len(words) == 1 else "".join(word[:1] for word in words))
    if signs is None or np.shape(vectors) != (3, 3):
        return None
    affine = np.eye(4)
    affine[:3] = np.transpose([*vectors, header.get("space origin", np.zeros(3))])
    return np.diag([*signs, 1]) @ affine
