"""Recognise Zarr folders without importing Zarr, and write one whole or not at all."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from .suffixes import suffix_of

ZARR_SUFFIX = ".zarr"


def is_zarr(path: Path) -> bool:
    """Whether this is meant as a Zarr array or group, by its name or its contents."""
    marks = (".zarray", ".zgroup", "zarr.json")
    return suffix_of(path) == ZARR_SUFFIX or any(os.path.isfile(path / mark) for mark in marks)


def is_zarr_array(path: Path) -> bool:
    """Whether this folder holds one array, in format 2 or 3."""
    try:
        return bool(json.loads((path / "zarr.json").read_bytes())["node_type"] == "array")
    except (OSError, ValueError, LookupError, TypeError):
        return os.path.isfile(path / ".zarray")


def attributes_of(path: Path) -> dict[str, Any]:
    """Return the attributes of a group or an array, or none if this folder is neither."""
    for name, key in (("zarr.json", "attributes"), (".zattrs", None)):
        with suppress(OSError, ValueError, LookupError, TypeError):
            stated = json.loads((path / name).read_bytes())
            return dict(stated[key] if key else stated)
    return {}


def ome_attributes(attributes: Any) -> Any:
    return attributes.get("ome", attributes)  # Version 0.5 moved its keys one step down.


def local_folder(array: Any) -> Path | None:
    """Return the folder of a Zarr array, if it is on a disk. It may be a relative path."""
    store = array.store
    if "file" in getattr(getattr(store, "fs", None), "protocol", ()):  # as Dask opens it
        return Path(store.path, array.path)
    return Path(store.root, array.path) if isinstance(getattr(store, "root", None), Path) else None


def image_labelled_by(path: Path) -> Path | None:
    """Return the OME-Zarr image in whose `labels` folder `path` lies."""
    folder = Path(os.path.abspath(path)).parent
    is_image = "multiscales" in ome_attributes(attributes_of(folder.parent))
    return folder.parent if folder.name == "labels" and is_image else None


def check_replaceable(path: Path) -> None:
    """Refuse to write over anything but a Zarr array, or OME-Zarr labels."""
    are_labels = "image-label" in ome_attributes(attributes_of(path))
    if os.path.exists(path) and not (is_zarr_array(path) or are_labels):
        raise OSError(f"cannot write {path}: it exists and is not a Zarr array or OME-Zarr labels")
    if os.path.exists(path) and not os.access(path, os.W_OK):
        raise OSError(f"cannot write {path}: it is read-only")


@contextmanager
def whole_array(path: Path) -> Iterator[Path]:
    """Yield the absolute path of a draft, which replaces `path` if the block succeeds."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".parcella-{secrets.token_hex(6)}{ZARR_SUFFIX}")
    old = draft.with_suffix(".old")
    draft.mkdir()
    try:
        yield draft
        check_replaceable(path)  # again: hours may have passed
        # No rename replaces a folder that has files in it.
        if target.exists():
            shutil.copymode(target, draft)
            target.rename(old)
        draft.rename(target)
    finally:
        if old.exists() and not target.exists():
            old.rename(target)
        shutil.rmtree(draft, ignore_errors=True)
    shutil.rmtree(old, ignore_errors=True)
