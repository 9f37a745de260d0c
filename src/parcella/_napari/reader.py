"""Open images, volumes, videos, labels and saved hierarchies as napari's layers."""

import os
import re
import zipfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from .._base.warn import warn
from .._community.hierarchy import Hierarchy
from .._io import formats
from .._io.companions import labels_in
from .._io.reading import Reading, chosen_stack, plan_reading
from .._io.request import WHOLE, Request
from .._io.sources import Source, blaming, path_source
from .._io.stack import CHANNELS, SAMPLE, TIME, UNNAMED, Axis, Series, Stack
from .._io.suffixes import suffix_of
from .._io.videos.read import Video
from .._io.videos.still import open_clip
from .._io.zarr_folders import attributes_of, is_zarr, ome_attributes
from .file_arrays import OpenFile, movie_array, stack_array
from .file_layers import Contents, LayerData, image_layers, labels_layer
from .notes import HIERARCHY

_NAME_OF_LABELS = re.compile(r"(?<![a-z])(labels?|masks?|seg|segmentation)(?![a-z])", re.IGNORECASE)


def get_reader(path: str | list[str]) -> Callable[[str], list[LayerData]] | None:
    """napari's hook. Lists of files and URLs are left to other readers."""
    return read_layers if isinstance(path, str) and os.path.exists(path) else None


def read_layers(path: str, request: Request = WHOLE, as_labels: bool = False) -> list[LayerData]:
    """Return the layers of a file, a folder or a pattern."""
    name = _layer_name(path)
    if _is_archive(path):
        return [_hierarchy_layer(name, path)]
    source, request = path_source(path), request._replace(purpose="array")
    with blaming(source.name):
        is_movie = request.time is None and bool(source.path and open_clip(source.path))
    if is_movie:
        contents = _movie_contents(source, request)
        return [_as_labels(name, source, contents)] if as_labels else image_layers(name, contents)

    is_meant = as_labels or _is_named_as_labels(path, name)
    file, readings = _open(source, request._replace(stored=is_meant))
    is_labels = as_labels or _holds_labels(source, readings[0], is_meant)
    if is_meant and not is_labels:
        file, readings = _open(source, request)
    for doubt in readings[0].doubts:
        warn(f"{source.name} {doubt}")
    if as_labels and readings[0].channels:  # Large ids in a PNG are colours.
        ids, placement = labels_in(source, request)
        axes = readings[0].axes[: ids.ndim]
        axes = tuple(a._replace(kind=UNNAMED) if a.kind in CHANNELS else a for a in axes)
        return [_as_labels(name, source, Contents([ids], axes, placement))]
    contents = _stack_contents(file, readings)
    if is_labels:
        return [_as_labels(name, source, contents)]
    return image_layers(name, contents) + _labels_inside(path, request)


def _layer_name(path: str) -> str:
    place = Path(os.path.abspath(path))
    stem = place.name[: len(place.name) - len(suffix_of(place))].removesuffix(".ome")
    return stem or place.name


def _is_archive(path: str) -> bool:
    if suffix_of(path) == ".npz":
        return True
    # A hierarchy may be saved under any name, but an image too may end in a ZIP's directory.
    return formats.format_of(Path(path)) is formats.OTHER and zipfile.is_zipfile(path)


def _hierarchy_layer(name: str, path: str) -> LayerData:
    tree = Hierarchy.load(path)
    if len(tree.shape) < 2:
        raise ValueError(f"{path} is a hierarchy of a graph, which has no image to show")
    settings = {
        "name": name,
        "rgb": False,
        "blending": "additive",
        "contrast_limits": (0, 1),
        "axis_labels": ("z", "y", "x")[-len(tree.shape) :],
        "metadata": {HIERARCHY: tree},
    }
    return tree.contours(), settings, "image"


def _movie_contents(source: Source, request: Request) -> Contents:
    video = Video(source, request._replace(channel_axis="auto"))
    frames = movie_array(video)
    axes = [Axis(kind, n) for kind, n in zip((TIME, *"YX", SAMPLE), frames.shape, strict=False)]
    axes[0] = axes[0]._replace(step=1 / video.fps if video.fps else None)
    return Contents([frames], axes)


def _open(source: Source, request: Request) -> tuple[OpenFile, list[Reading]]:
    """Plan to read each level of a series, or the one level that was asked for."""
    file, is_folder = OpenFile(source.name), not source.format.opener
    with blaming(source.name):
        # Only as frames do the files of a folder keep the size of their pixels.
        opening = request._replace(purpose="video") if is_folder else request
        series = source.open(opening, file.handles)
        doubts: tuple[str, ...] = ()
        if request.series is None and len(series) > 1:
            request = request._replace(series=0)
            doubts = (
                f"holds {len(series)} series, and the first is shown; "
                "choose another with parcella view --series",
            )
        stacks = [chosen_stack(series, request)]
        if request.level is None:
            stacks += _chosen_series(series, request).levels()[1:]
        if is_folder and request.time is None:
            stacks = [_as_slices_or_frames(stack, source.name) for stack in stacks]
        finest, *coarser = (plan_reading(stack, request) for stack in stacks)
        if len(finest.space) < 2:
            raise ValueError("it has fewer than two axes besides channels, so it is not an image")
    # A level so coarse that it has lost an axis cannot be part of napari's pyramid.
    coarser = [reading for reading in coarser if reading.space == finest.space]
    return file, [finest._replace(doubts=doubts + finest.doubts), *coarser]


def _chosen_series(series: list[Series], request: Request) -> Series:
    key = request.series or 0
    if isinstance(key, int):
        return series[key]
    return next(one for one in series if one.name in (key, key.lstrip("/")))


def _as_slices_or_frames(stack: Stack, folder: str) -> Stack:
    """Flat files may be either, unless they are tracking results."""
    first, *inner = stack.axes
    is_flat = sum(a.length > 1 for a in inner if a.kind not in CHANNELS) <= 2
    if is_flat and not _is_tracking_result(folder):
        return stack._replace(axes=(first._replace(kind=UNNAMED), *inner))
    return stack


def _stack_contents(file: OpenFile, readings: list[Reading]) -> Contents:
    finest, origin = readings[0], None
    if (multiscale := finest.placement.multiscale) is not None:
        origin = [multiscale.levels[0].translation[k] for k in finest.space]
    levels = [stack_array(file, reading, is_lazy=len(readings) > 1) for reading in readings]
    return Contents(levels, finest.axes, finest.placement, origin)


def _is_tracking_result(path: str) -> bool:
    return os.path.isfile(os.path.join(path, "res_track.txt"))


def _is_named_as_labels(path: str, name: str) -> bool:
    is_ome_labels = "image-label" in ome_attributes(attributes_of(Path(path)))
    return is_ome_labels or _is_tracking_result(path) or bool(_NAME_OF_LABELS.search(name))


def _holds_labels(source: Source, reading: Reading, is_meant: bool) -> bool:
    """No format marks labels. Parcella writes int32, which instruments hardly do."""
    dtype = np.dtype(reading.stack.dtype)
    if reading.channels or dtype.kind not in "biu" or source.format is formats.JPEG:
        return False
    return is_meant or (dtype.name == "int32" and source.format is not formats.DICOM)


def _as_labels(name: str, source: Source, contents: Contents) -> LayerData:
    finest = contents.levels[0]
    if contents.axes[-1].kind in CHANNELS:
        raise ValueError(f"{source.name} holds colours, not labels")
    if finest.dtype.kind == "f":  # as many programs save NIfTI masks
        if not bool((finest == finest.round()).all()):
            raise ValueError(f"{source.name} holds fractions, not labels")
        contents = contents._replace(levels=[level.astype(np.int32) for level in contents.levels])
    return labels_layer(name, contents)


def _labels_inside(path: str, request: Request) -> list[LayerData]:
    """Return the label images that an OME-Zarr image keeps in its own folder."""
    folder = Path(path, "labels")
    if not (is_zarr(Path(path)) and folder.is_dir()):
        return []
    layers = []
    for member in sorted(folder.iterdir()):
        if "image-label" in ome_attributes(attributes_of(member)):
            try:
                layers += read_layers(str(member), Request(level=request.level, time=request.time))
            except ValueError as error:
                warn(str(error))
    return layers
