"""Describe a Zeiss CZI file, with pylibCZIrw."""

import math
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np

from ..._base.extras import require
from ..axis_names import with_steps
from ..decoded import check_room, utf8_name
from ..placement import Placement
from ..request import Request
from ..stack import (
    CHANNEL,
    FIELD,
    SAMPLE,
    TIME,
    Axis,
    Picks,
    Series,
    Stack,
    picked,
    plane_by_plane,
    series_of,
)

_TYPES = {"Gray8": "u1", "Gray16": "u2", "Gray32Float": "f4"}
_TYPES |= {"Bgr24": "u1", "Bgr48": "u2", "Bgr96Float": "f4"}
_MICRONS = 1e6


class _Tile(NamedTuple):
    plane: dict[str, int]
    box: tuple[int, int, int, int]  # x, y, width and height, in pixels of the finest level
    reduction: int


def open_czi(path: Path, request: Request, opened: ExitStack) -> list[Series]:
    """Describe each scene as a series, with its tiles put together."""
    czi = require("pylibCZIrw.czi", "czi", "read CZI")
    file = opened.enter_context(czi.open_czi(utf8_name(path)))
    tiles: list[_Tile] = []

    def note(_: int, tile: Any) -> bool:
        box = tile.logicalRect
        reduction = round(box.w / max(tile.physicalSize.w, 1))
        tiles.append(_Tile(tile.coordinate.to_dict(), (box.x, box.y, box.w, box.h), reduction))
        return True

    file.enumerate_subblocks(note)
    metadata = ElementTree.fromstring(file.raw_metadata or "<ImageDocument/>")
    names = {
        scene.get("Index"): scene.get("Name", "")
        for scene in metadata.iterfind(".//Dimensions/S/Scenes/Scene")
    }
    scenes: dict[int | None, list[_Tile]] = {}
    for tile in tiles:
        scenes.setdefault(tile.plane.get("S"), []).append(tile)
    found = []
    for scene in sorted(scenes, key=lambda scene: scene or 0):
        reductions = sorted({max(tile.reduction, 1) for tile in scenes[scene]})
        levels = (_stack(file, metadata, scene, scenes[scene], factor) for factor in reductions)
        found += series_of(names.get(str(scene), ""), *levels)
    return found


def _stack(file: Any, metadata: Any, scene: int | None, tiles: list[_Tile], factor: int) -> Stack:
    least = min(tile.reduction for tile in tiles)
    finest = [tile for tile in tiles if tile.reduction == least]
    letters = [letter for letter in "TRIHVBZC" if letter in tiles[0].plane]
    indices = {k: [tile.plane[k] for tile in finest] for k in letters}
    ranges = {k: range(min(own), max(own) + 1) for k, own in indices.items()}
    planes: dict[tuple[int, ...], list[_Tile]] = {}
    for tile in finest:
        planes.setdefault(tuple(tile.plane[k] for k in letters), []).append(tile)
    boxes = np.array([tile.box for tile in finest])
    left, top = boxes[:, :2].min(0).tolist()
    right, bottom = (boxes[:, :2] + boxes[:, 2:]).max(0).tolist()
    region, zoom = (left, top, right - left, bottom - top), 1 / factor
    # As libCZI works it out, in single precision.
    width, height = (int(np.float32(n) * np.float32(zoom)) for n in region[2:])
    types = [file.get_channel_pixel_type(channel) for channel in ranges.get("C", [0])]
    n_samples = 3 if any(kind.startswith("Bgr") for kind in types) else 1
    dtype = np.result_type(*(_TYPES[kind] for kind in types))

    def read_plane(picks: Picks, index: tuple[int, ...]) -> np.ndarray:
        place = {k: ranges[k][i] for k, i in zip(letters, index, strict=True)}
        if (own := planes.get(tuple(place.values()))) is None:
            raise ValueError(f"its plane {place} is missing: it was stopped early")
        check_room(2 * width * height * n_samples * dtype.itemsize)
        values = np.array(file.read(roi=region, plane=place, scene=scene, zoom=zoom))[..., ::-1]
        if values.shape[-1] < n_samples:  # a grey channel beside one in colour
            values = np.repeat(values, n_samples, -1)
        # libCZI paints what no tile covers black.
        bare = np.ones(values.shape, bool)
        for x, y, w, h in (tile.box for tile in own):
            rows = slice(math.ceil((y - top) * zoom), math.ceil((y + h - top) * zoom))
            bare[rows, math.ceil((x - left) * zoom) : math.ceil((x + w - left) * zoom)] = False
        return picked(np.ma.MaskedArray(values, bare) if bare.any() else values, picks)

    def read(picks: Picks) -> np.ndarray:
        return plane_by_plane(picks[:-3], partial(read_plane, picks[-3:]))

    channels = metadata.iterfind(".//Information/Image/Dimensions/Channels/Channel")
    names = tuple(channel.get("Name", "") for channel in channels)
    axes = [
        Axis(k if k in "TZC" else FIELD, len(own), names=names[: len(own)] * (k == CHANNEL))
        for k, own in ranges.items()
    ]
    axes += [Axis("Y", height), Axis("X", width), Axis(SAMPLE, n_samples)]
    steps = {
        distance.get("Id"): float(distance.findtext("Value") or 0) * _MICRONS
        for distance in metadata.iterfind(".//Scaling/Items/Distance")
    }
    steps |= {k: steps.get(k, 0) * factor for k in "YX"}
    steps[TIME] = float(metadata.findtext(".//Dimensions/T/Positions/Interval/Increment") or 0)
    every = with_steps(axes, [steps.get(axis.kind) for axis in axes])
    return Stack(every, dtype, read, Placement(None, "micron"))
