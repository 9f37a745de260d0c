"""Describe the datasets of an HDF5 file, with h5py."""

import json
import os
import re
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from ..._base.extras import require
from ..axis_names import doubts_of_names, kind_of, named_axes, with_steps
from ..frame_files import natural_order
from ..placement import Placement
from ..request import Request
from ..stack import (
    CHANNELS,
    FIELD,
    TIME,
    Picks,
    Series,
    Stack,
    series_of,
    stated_no_data,
    stored_reader,
)


def open_hdf5(path: Path, request: Request, opened: ExitStack) -> list[Series]:
    """Describe each dataset of real numbers that has two axes or more."""
    h5py = require("h5py", "hdf5", "read HDF5")
    file = opened.enter_context(h5py.File(path, "r"))
    if "ImarisVersion" in file.attrs:
        raise ValueError("it is an Imaris file, whose arrays are padded; export it as OME-TIFF")
    datasets = []

    def visit(_: str, node: Any) -> None:
        is_array = isinstance(node, h5py.Dataset) and node.ndim > 1 and node.size
        if is_array and node.dtype.kind in "biuf":
            datasets.append(node)

    file.visititems(visit)
    datasets.sort(key=lambda dataset: natural_order(Path(dataset.name)))
    return [series for dataset in datasets for series in dataset_series(dataset, request)]


def dataset_series(dataset: Any, request: Request) -> list[Series]:
    names = _axis_names(dataset)
    axes = named_axes(dataset.shape, list(map(kind_of, names)), request)
    # ilastik, PlantSeg and Fiji's plugin keep the voxel size under this name.
    sizes = np.ravel(dataset.attrs.get("element_size_um", ())).tolist()
    space = [k for k, axis in enumerate(axes) if axis.kind not in (*CHANNELS, TIME, FIELD)]
    steps = dict(zip(reversed(space), reversed(sizes), strict=False))
    axes = with_steps(axes, [steps.get(k) for k in range(len(axes))])
    damage = _absence(dataset)

    def read(picks: Picks) -> np.ndarray:
        if damage:
            raise ValueError(damage)
        return stored_reader(dataset)(picks)

    placement = Placement(None, "micron" if sizes else None, has_order=False)
    stack = Stack(axes, dataset.dtype, read, placement, dataset, damage=damage)._replace(
        doubts=doubts_of_names(axes, names, request), no_data=stated_no_data(dataset.attrs)
    )
    return series_of(dataset.name.lstrip("/"), stack)


def _axis_names(dataset: Any) -> list[str]:
    """Return the names in ilastik's tags, an attribute, HDF5's labels or netCDF's scales."""
    attributes = {key: dataset.attrs[key] for key in ("axistags", "axes") if key in dataset.attrs}
    texts = {
        key: [v.decode() if isinstance(v, bytes) else str(v) for v in np.ravel(value).tolist()]
        for key, value in attributes.items()
    }
    if "axistags" in texts:
        return [axis["key"] for axis in json.loads(texts["axistags"][0])["axes"]]
    if "axes" in texts and len(names := texts["axes"]) in (1, dataset.ndim):
        if len(names) == 1:  # "tyx", or "t, y, x"
            words = re.findall(r"\w+", names[0])
            names = words if len(words) > 1 else list(names[0])
        if len(names) == dataset.ndim:
            return names
    return [axis.label or (Path(axis[0].name).name if len(axis) else "") for axis in dataset.dims]


def _absence(dataset: Any) -> str:
    """Return why the pixels are not there, if so. HDF5 would give the fill value."""
    if dataset.is_virtual:
        folder = Path(dataset.file.filename).parent
        for source in dataset.virtual_sources():
            if source.file_name != "." and not os.path.exists(folder / source.file_name):
                return f"its pixels are in {source.file_name}, which is missing"
    elif not dataset.external and dataset.id.get_storage_size() == 0:
        return f"nothing was ever written to {dataset.name}"
    return ""
