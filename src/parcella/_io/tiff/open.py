"""Describe the images of a TIFF file."""

import math
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

import tifffile

from ..._base.interrupt import open_in_steps
from ..axis_names import with_channel_names, with_steps
from ..decoded import turn_of, unlogged
from ..request import Request
from ..stack import CHANNEL, CHANNELS, FIELD, SAMPLE, TIME, UNNAMED, Axis, Series, Stack, series_of
from . import ome
from .calibration import Calibration, read_calibration
from .pages import Image, Pages, check_declared_pages, find_images, undescribed
from .planes import OpenFile, read_planes
from .samples import Samples, check_size

# tifffile's letters. E is wavelength and H lifetime; any other is a tile, an angle or the like.
_KINDS = {**{kind: kind for kind in "TZYXCSQ"}, "I": UNNAMED, "E": CHANNEL, "H": CHANNEL}

_Doubts = tuple[str, ...]


def open_tiff(path: Path, request: Request, opened: ExitStack, alone: bool = False) -> list[Series]:
    """Describe a file, with the others of its OME set unless it is taken `alone`."""
    with unlogged("tifffile"):
        file = opened.enter_context(open_in_steps(path))
        tiff = opened.enter_context(tifffile.TiffFile(file))
        xml, n_bytes = ome.description_of(tiff, path), tiff.filehandle.size
        members = ome.named_files(xml, path)
        if alone and len(members) > 1:
            images, doubts = undescribed(tiff), _Doubts()
        else:
            n_bytes += sum(other.stat().st_size for other in members - {path} if other.is_file())
            check_declared_pages(ome.declared_pages(xml), n_bytes)
            if xml and xml != tiff.ome_metadata:
                file.seek(0)
                tiff = opened.enter_context(tifffile.TiffFile(file, omexml=xml))
            images, doubts = _images(tiff, request)
        source, found = OpenFile(path, file, tiff, n_bytes, request.stored), []
        for image, element in zip(images, ome.pixels_elements(xml, images), strict=True):
            calibration = read_calibration(tiff.pages.first, element)
            calibration = calibration._replace(doubts=calibration.doubts + doubts)
            levels = (_stack(source, image, pages, calibration, request) for pages in image.levels)
            found += series_of(image.name, *levels)
        return found


def _images(tiff: Any, request: Request) -> tuple[list[Image], _Doubts]:
    images = find_images(tiff)
    finest = [image.levels[0] for image in images]
    are_alike = len({(pages.like.shape, pages.like.dtype) for pages in finest}) == 1
    are_planes = all(math.prod(pages.shape) == pages.like.size for pages in finest)
    could_be_frames = are_alike and are_planes and 1 < len(images) == len(tiff.pages)
    if could_be_frames and request.purpose == "video" and request.series is None:
        doubt = f"holds {len(images)} separate series, which are taken for frames"
        return undescribed(tiff), (doubt,)
    if tiff.is_ome and not images[0].kind and not are_planes:
        return images, ("has an OME description that does not fit, so its axes are unknown",)
    return images, ()


def _stack(
    source: OpenFile, image: Image, pages: Pages, calibration: Calibration, request: Request
) -> Stack:
    like, finest, tiff = pages.like, image.levels[0].like, source.tiff
    check_size(like, 0, source.n_bytes)
    samples = Samples(like, tiff.pages.first, request.stored, source.path.name)
    axes, is_picture = _axes(image, pages, samples, request)
    axes, doubts = _plain_stack(axes, pages.n_outer, tiff.imagej_metadata, request)

    down, across = finest.imagelength / like.imagelength, finest.imagewidth / like.imagewidth
    steps, placement = dict(calibration.steps), calibration.placement
    plane = [(steps.get("Y") or 0) * down, (steps.get("X") or 0) * across]
    steps["Y"], steps["X"] = plane[::-1] if turn_of(samples.orientation)[0] else plane
    steps[UNNAMED] = steps.get("Z")
    if placement.georeference:
        placement = placement._replace(georeference=placement.georeference.reduced(down, across))
    sized = with_steps(axes, [steps.get(axis.kind) for axis in axes])
    fps = (tiff.imagej_metadata or {}).get("fps")
    return Stack(
        with_channel_names(sized, calibration.channel_names),
        samples.dtype,
        partial(read_planes, source, pages, samples if is_picture else None),
        placement,
        is_shown=samples.is_shown and is_picture,
        doubts=calibration.doubts + doubts,
        damage=pages.damage,
        fps=float(fps) if isinstance(fps, int | float) and fps > 0 else None,
    )


def _axes(
    image: Image, pages: Pages, samples: Samples, request: Request
) -> tuple[list[Axis], bool]:
    """Return the axes, and whether each page is an image.

    tifffile folds any array into pages, so three planes may be stored as colours, or a row of
    channels as a row of pixels. Then the description is right, and the page is not.
    """
    axes = [Axis(_KINDS.get(k, FIELD), n) for k, n in zip(pages.axes, pages.shape, strict=True)]
    outer, inner = axes[: pages.n_outer], [a for a in axes[pages.n_outer :] if a.length > 1]
    n_planes, rows, columns = pages.like.shaped[1:4]
    stated = "".join(axis.kind for axis in inner if axis.kind not in CHANNELS)
    own = "".join(k for k, n in zip("ZYX", (n_planes, rows, columns), strict=True) if n > 1)
    if stated.replace(UNNAMED, "Z") != own and set(stated) != {UNNAMED}:
        return [axis._replace(stays=axis.kind in "YX") for axis in axes], False
    # A plain array of three axes comes back as it was saved, as from a .npy file.
    if image.kind == "shaped" and pages.axes == "QYX" and pages.like.samplesperpixel == 1:
        outer = [
            axis._replace(stays=axis.kind == UNNAMED and not request.seeks_time) for axis in outer
        ]
    if turn_of(samples.orientation)[0]:
        rows, columns = columns, rows
    is_named = any(axis.kind == CHANNEL for axis in inner)
    bands = samples.axis._replace(kind=CHANNEL) if is_named else samples.axis
    plane = [Axis("Y", rows, stays=True), Axis("X", columns, stays=True)]
    return [*outer, Axis("Z", n_planes), *plane, bands], True


def _plain_stack(
    axes: list[Axis], n_outer: int, imagej: dict[str, Any] | None, request: Request
) -> tuple[list[Axis], _Doubts]:
    """Find time or depth in a stack that ImageJ calls slices, or tifffile channels."""
    long = [k for k, axis in enumerate(axes[:n_outer]) if axis.length > 1]
    if not long or any(axes[k].kind in (TIME, UNNAMED) for k in long):
        return axes, ()
    first, is_video = axes[long[0]], request.purpose == "video"
    kind = TIME if is_video else UNNAMED
    renamed = [Axis(kind, axis.length) if k == long[0] else axis for k, axis in enumerate(axes)]
    if is_video and first.kind == "Z" and imagej and "spacing" not in imagej:
        return renamed, ()
    if first.kind != CHANNEL or len(long) > 1 or request.channel is not None:
        return axes, ()
    if is_video:
        return renamed, (f"has no axis of time, so its {first.length} channels are frames",)
    if axes[-1].kind == SAMPLE and axes[-1].length > 2:  # Channels are hardly ever in colour.
        return renamed, (
            f"calls its {first.length} colour images channels, but they are taken for planes; "
            "choose one with channel=",
        )
    return axes, ()
