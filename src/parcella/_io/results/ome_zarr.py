"""Write labels as an OME-Zarr label image, on the grid of the image that they are of."""

import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.extras import require
from ..._base.output import whole_file
from ..reading import Reading
from ..stack import CHANNELS
from ..zarr_folders import image_labelled_by

_VERSIONS = {2: "0.4", 3: "0.5"}  # of OME-Zarr, by Zarr's format


def write_ome_labels(
    folder: Path, name: str, labels: Any, reading: Reading, write: Callable[[Any, Any], None]
) -> Any:
    """Write a Dask array and its coarser levels by `write(values, array)`. Return the finest."""
    zarr, da = require("zarr", "blocks"), require("dask.array", "blocks")
    axes, levels, zarr_format = reading.placement.multiscale
    group = zarr.open_group(os.fspath(folder), mode="w", zarr_format=zarr_format)
    # Every axis of the image stays. Those that are not space have one index.
    order = np.argsort(reading.space)
    values = labels.transpose(order.tolist())[
        tuple(slice(None) if k in reading.space else np.newaxis for k in range(len(axes)))
    ]
    starts = [
        0 if axis.kind in CHANNELS else picks[0]
        for axis, picks in zip(reading.stack.axes, reading.picks, strict=True)
    ]
    chunks = [sides[0] for sides in values.chunks]
    names = {"dimension_names": [axis["name"] for axis in axes]}
    layout = names if zarr_format == 3 else {"chunk_key_encoding": {"name": "v2", "separator": "/"}}
    arrays, datasets = [], []
    for number, level in enumerate(levels):
        for k in reading.space:  # Labels cannot be averaged, so a level takes the nearest.
            if (old := values.shape[k]) != (new := level.shape[k]):
                nearest = ((np.arange(new) + 0.5) * old / new).astype(int)
                values = da.take(values, nearest, axis=k)
        sides = tuple(map(min, chunks, values.shape))
        array = group.create_array(
            str(number), shape=values.shape, chunks=sides, dtype="i4", fill_value=0, **layout
        )
        write(values, array)
        values = da.from_array(array, sides, name=False)
        arrays.append(array)
        steps = [{"type": "scale", "scale": level.scale.tolist()}]
        if (shift := level.translation + level.scale * starts).any():
            steps.append({"type": "translation", "translation": shift.tolist()})
        datasets.append({"path": str(number), "coordinateTransformations": steps})

    version = {"version": _VERSIONS[zarr_format]}
    image = {"name": name, "axes": list(map(_typed, axes)), "datasets": datasets}
    if zarr_format == 2:
        group.attrs.update({"multiscales": [image | version], "image-label": version})
    else:
        group.attrs["ome"] = version | {"multiscales": [image], "image-label": {}}
    return arrays[0]


def _typed(axis: dict[str, Any]) -> dict[str, Any]:
    """Early versions give an axis only a letter."""
    return {"type": {"t": "time", "c": "channel"}.get(axis["name"], "space")} | axis


@contextmanager
def listed_among_labels(output: Path) -> Iterator[None]:
    """If `output` is in an image's `labels` folder, make that, and list it there on success."""
    if (image := image_labelled_by(output)) is None:
        yield
        return
    folder, is_format_3 = image / "labels", (image / "zarr.json").exists()
    is_new = not folder.exists()
    folder.mkdir(exist_ok=True)
    try:
        yield
    except BaseException:
        if is_new:
            shutil.rmtree(folder, ignore_errors=True)
        raise
    path = folder / ("zarr.json" if is_format_3 else ".zattrs")
    stated = json.loads(path.read_bytes()) if path.exists() else {}
    attributes = stated
    if is_format_3:
        stated |= {"zarr_format": 3, "node_type": "group"}
        attributes = stated.setdefault("attributes", {}).setdefault(
            "ome", {"version": _VERSIONS[3]}
        )
    elif not (folder / ".zgroup").exists():
        (folder / ".zgroup").write_text('{"zarr_format": 2}')
    attributes["labels"] = list(dict.fromkeys([*attributes.get("labels", ()), output.name]))
    with whole_file(path) as draft:
        draft.write_text(json.dumps(stated, indent=2), encoding="utf-8")
