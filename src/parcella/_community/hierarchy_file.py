"""The stored form of a hierarchy. docs/architecture.md describes the format."""

import json
import math
import os
import tokenize
import zipfile
import zlib
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import MAX_LEAVES
from .._base.memory import check_memory
from .._base.npy import read_header
from .._base.output import whole_file
from .._graph.grid import checked_spacing

MOST_COLORS = 6  # in a leaf's look
_VERSION_KEY = "parcella_hierarchy_version"
_VERSION = 2
_BYTES_A_LEAF = 32  # to make a cut


class Stored(NamedTuple):
    merges: NDArray[np.int32]
    heights: NDArray[np.float64]
    n_leaves: int
    leaves: NDArray[np.int32] | None
    names: Sequence[Hashable] | None
    looks: NDArray[np.float32] | None = None  # a row for each leaf: its deviation, then its colour
    spacing: tuple[float, ...] | None = None


def write_hierarchy(path: str | os.PathLike[str], stored: Stored) -> None:
    arrays: dict[str, Any] = {
        _VERSION_KEY: np.int64(1 if stored.looks is None else _VERSION),  # the oldest that holds it
        "merges": stored.merges,
        "heights": stored.heights,
        "n_leaves": np.int64(stored.n_leaves),
    }
    if stored.leaves is not None:
        arrays["leaves"] = stored.leaves
    if stored.looks is not None:
        arrays |= {"looks": stored.looks, "spacing": np.array(stored.spacing)}
    if stored.names is not None:
        text = json.dumps(list(stored.names), default=_plain_name)
        arrays["names"] = np.frombuffer(text.encode(), np.uint8)
    with whole_file(path) as draft, draft.open("wb") as stream:
        np.savez_compressed(stream, **arrays)


def read_hierarchy(path: str | os.PathLike[str]) -> Stored:
    with open(os.fspath(path), "rb") as stream:
        try:
            with np.lib.npyio.NpzFile(stream, allow_pickle=False) as archive:
                return _checked(archive)
        except _DAMAGE as error:
            raise ValueError(f"cannot load a hierarchy from {os.fspath(path)}: {error}") from error


# What zipfile, NumPy and json raise on damaged input.
_DAMAGE = (
    ValueError,
    TypeError,
    KeyError,
    EOFError,
    OSError,
    RuntimeError,
    OverflowError,
    SyntaxError,
    tokenize.TokenError,
    zipfile.BadZipFile,
    zlib.error,
)


def _plain_name(name: Any) -> Any:
    if isinstance(name, np.integer | np.floating | np.bool_):
        return name.item()
    raise TypeError(f"only strings, numbers and tuples of them can be saved as names, not {name!r}")


def _hashable(name: Any) -> Any:
    return tuple(map(_hashable, name)) if isinstance(name, list) else name


def _array(archive: Any, key: str, kind: str, *ndims: int) -> NDArray[Any]:
    """Return an array, having checked its header before any memory is set aside for it."""
    with archive.zip.open(f"{key}.npy") as stream:
        shape, _, dtype = read_header(stream)
    if dtype.kind != kind or len(shape) not in ndims:
        raise ValueError(f"{key} has the wrong type or shape")
    n_bytes, member = math.prod(shape) * dtype.itemsize, archive.zip.getinfo(f"{key}.npy")
    if n_bytes > member.file_size:
        raise ValueError(f"{key} is shorter than its shape {shape}")
    check_memory(2 * n_bytes, f"a hierarchy with {key} of shape {shape}")
    return np.asarray(archive[f"{key}.npy"])


def _checked(archive: Any) -> Stored:
    if _VERSION_KEY not in archive:
        raise ValueError("it was not written by Hierarchy.save")
    version = int(_array(archive, _VERSION_KEY, "i", 0))
    if not 1 <= version <= _VERSION:
        why = "needs a newer Parcella" if version > _VERSION else "does not exist"
        raise ValueError(f"its format is version {version}, which {why}")

    n_leaves = int(_array(archive, "n_leaves", "i", 0))
    merges, heights = _array(archive, "merges", "i", 2), _array(archive, "heights", "f", 1)
    if not len(merges) < max(n_leaves, 1) <= MAX_LEAVES or merges.shape != (len(heights), 2):
        raise ValueError("its counts of leaves, merges and heights disagree")
    check_memory(_BYTES_A_LEAF * n_leaves, f"a hierarchy of {n_leaves:,} leaves")
    made = n_leaves + np.arange(len(merges))[:, np.newaxis]
    if (merges < 0).any() or (merges >= made).any() or len(np.unique(merges)) < merges.size:
        raise ValueError("its merges do not form a tree")
    if not np.isfinite(heights).all() or (np.diff(heights, prepend=0) < 0).any():
        raise ValueError("its heights do not rise from 0")

    leaves = names = None
    if "leaves" in archive:
        leaves = _array(archive, "leaves", "i", 2, 3)
        if not 0 <= leaves.min() <= leaves.max() == n_leaves <= leaves.size:
            raise ValueError("its pixels disagree with its count of leaves")
        leaves = np.ascontiguousarray(leaves, np.int32)
    elif n_leaves < 1:
        raise ValueError("it has no leaves")
    if "names" in archive:
        names = _hashable(json.loads(_array(archive, "names", "u", 1).tobytes()))
        if not isinstance(names, tuple) or not len(set(names)) == len(names) == n_leaves:
            raise ValueError("its names disagree with its count of leaves")
    tree = np.ascontiguousarray(merges, np.int32), heights.astype(float), n_leaves
    if version == 1:
        return Stored(*tree, leaves, names)
    looks, spacing = _array(archive, "looks", "f", 2), _array(archive, "spacing", "f", 1)
    if leaves is None or len(looks) != n_leaves or not 2 <= looks.shape[1] <= 1 + MOST_COLORS:
        raise ValueError("its colours (looks) do not match its leaves")
    if not (abs(looks.astype(float)) < 1e12).all() or (looks[:, 0] < 0).any():
        raise ValueError("its colours (looks) are out of range")
    steps = checked_spacing(spacing.tolist(), leaves.ndim)
    return Stored(*tree, leaves, names, looks.astype(np.float32), steps)
