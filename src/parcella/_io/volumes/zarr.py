"""Describe Zarr arrays and groups, and OME-Zarr images."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ..._base.extras import require
from ..axis_names import doubts_of_names, kind_of, named_axes, with_channel_names, with_steps
from ..frame_files import natural_order
from ..placement import Placement
from ..request import Request
from ..stack import (
    CHANNEL,
    TIME,
    UNNAMED,
    Series,
    Stack,
    check_real,
    series_of,
    stated_no_data,
    stored_reader,
)
from ..units import converted, in_seconds, spelled
from ..zarr_folders import attributes_of, local_folder, ome_attributes

_KINDS_BY_TYPE = {"time": TIME, "channel": CHANNEL}
_DEEPEST_LEVEL = 3  # folders between an image and its arrays


class Level(NamedTuple):
    shape: tuple[int, ...]
    scale: np.ndarray
    translation: np.ndarray


class Multiscale(NamedTuple):
    """An OME-Zarr image's grid, from the level that is read to the coarsest."""

    axes: list[dict[str, Any]]
    levels: list[Level]
    zarr_format: int


def open_zarr(node: Any, request: Request, _: ExitStack) -> list[Series]:
    """Describe an array, or all the images and arrays in a group."""
    zarr = require("zarr", "blocks", "read Zarr")
    if isinstance(node, Path):
        node = zarr.open(os.fspath(node), mode="r")
    if isinstance(node, zarr.Array):
        check_real(node.dtype)
        return series_of("", _level_of_image(node, request) or _array_stack(node, request))
    return list(_walk(node, "", request))


def _walk(group: Any, name: str, request: Request) -> Iterator[Series]:
    """Plates, wells and Bio-Formats' collections are all groups that hold images further down."""
    if images := ome_attributes(group.attrs).get("multiscales"):
        for image in images:
            own = f"{name} {image.get('name', '')}".strip() if len(images) > 1 else name
            yield Series(own, partial(_levels, group, image, request))
        return
    for key, member in sorted(group.members(), key=lambda pair: natural_order(Path(pair[0]))):
        path = f"{name}/{key}".lstrip("/")
        if not hasattr(member, "dtype"):
            yield from _walk(member, path, request)
        elif member.ndim > 1 and member.dtype.kind in "biuf" and member.size:
            yield from series_of(path, _array_stack(member, request))


def _array_stack(array: Any, request: Request) -> Stack:
    names = getattr(array.metadata, "dimension_names", None) or array.attrs.get("_ARRAY_DIMENSIONS")
    stack = _stack(array, named_axes(array.shape, list(map(kind_of, names or ())), request))
    no_data = stated_no_data(array.attrs)
    # In format 2, xarray and GDAL keep it as the fill value. 0 is only Zarr's default.
    if no_data is None and "_ARRAY_DIMENSIONS" in array.attrs and array.fill_value:
        no_data = float(array.fill_value)
    doubts = stack.doubts + doubts_of_names(stack.axes, names or (), request)
    return stack._replace(doubts=doubts, no_data=no_data)


def _stack(array: Any, axes: Any) -> Stack:
    folder, doubts = local_folder(array), tuple[str, ...]()
    metadata = {"zarr.json", ".zarray", ".zattrs"}
    if folder is not None and all(entry.name in metadata for entry in folder.iterdir()):
        doubts = (f"has no stored chunks, so every value is {array.fill_value}",)
    placement = Placement(has_order=False)
    return Stack(axes, array.dtype, stored_reader(array), placement, array, doubts=doubts)


def _level_of_image(array: Any, request: Request) -> Stack | None:
    """Return an array as the OME-Zarr image around it describes it, if there is one."""
    import zarr

    if (folder := local_folder(array)) is None:
        return None
    folder = Path(os.path.abspath(folder))
    for parent in folder.parents[:_DEEPEST_LEVEL]:
        for image in ome_attributes(attributes_of(parent)).get("multiscales", ()):
            paths = [parent / dataset["path"] for dataset in image["datasets"]]
            if folder in paths:
                image = image | {"datasets": image["datasets"][paths.index(folder) :]}
                stack = _levels(zarr.open_group(os.fspath(parent), mode="r"), image, request)[0]
                return stack._replace(array=array, read=stored_reader(array))
    return None


def _levels(group: Any, image: dict[str, Any], request: Request) -> list[Stack]:
    arrays = [group.get(dataset["path"]) for dataset in image["datasets"]]
    arrays = arrays[: [*(array is None for array in arrays), True].index(True)]
    if not arrays:
        raise ValueError("its finest level is missing")
    ndim = arrays[0].ndim
    # Early versions have no axes, which are then these five, or only their names.
    listed = image.get("axes") or "tczyx"[-ndim:]
    described = [{"name": axis} if isinstance(axis, str) else axis for axis in listed]
    kinds = [_KINDS_BY_TYPE.get(a.get("type", ""), kind_of(a["name"])) for a in described]
    kinds = [
        CHANNEL if kind == UNNAMED and axis.get("type") != "space" else kind
        for kind, axis in zip(kinds, described, strict=True)
    ]
    levels = [
        _level(array.shape, arrays[0].shape, dataset, image)
        for array, dataset in zip(arrays, image["datasets"], strict=False)
    ]
    has_scale = "coordinateTransformations" in image["datasets"][0]
    unit = described[-1].get("unit")
    names = tuple(
        str(c.get("label", ""))
        for c in ome_attributes(group.attrs).get("omero", {}).get("channels", ())
    )

    def stack(number: int) -> Stack:
        axes = named_axes(arrays[number].shape, kinds, request)
        steps = [
            in_seconds(size, own.get("unit")) if axis.kind == TIME
            else None if axis.kind == CHANNEL or not has_scale
            else converted(size, own.get("unit") or unit, unit or own.get("unit"))
            for axis, own, size in zip(axes, described, levels[number].scale.tolist(), strict=True)
        ]  # fmt: skip
        axes = with_channel_names(with_steps(axes, steps), names)
        multiscale = Multiscale(described, levels[number:], arrays[number].metadata.zarr_format)
        placement = Placement(None, spelled(unit), multiscale=multiscale)
        return _stack(arrays[number], axes)._replace(placement=placement)

    return [stack(number) for number in range(len(arrays))]


def _level(
    shape: tuple[int, ...], finest: tuple[int, ...], dataset: dict[str, Any], image: dict[str, Any]
) -> Level:
    """Apply the level's own transformations, and then those of the whole image."""
    key, scale, translation = "coordinateTransformations", np.ones(len(shape)), np.zeros(len(shape))
    if key not in dataset:
        scale = np.divide(finest, shape)
    for step in [*dataset.get(key, ()), *(image.get(key) or ())]:
        factors = np.asarray(step.get("scale", 1), float)
        scale, translation = scale * factors, translation * factors + step.get("translation", 0)
    return Level(shape, scale, translation)
