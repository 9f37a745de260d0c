"""The work of `parcella segment` on one picture."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .. import plot
from .._io import writers
from .._io.images import LoadedPicture, load_picture
from .._pictures import segment_hierarchy
from .report import Progress

if TYPE_CHECKING:
    from .segment import Job


def segment_file(job: "Job", args: argparse.Namespace, progress: Progress | None) -> None:
    """Read, segment and write."""
    pixels, mask, channel_axis = _with_channels_last(load_picture(job.source), args.channel_axis)
    shape = pixels.shape[:channel_axis]
    for key in ("output", "contours"):
        if key in job.outputs:
            writers.check_array_output(job.outputs[key], len(shape))
    if "mask" in job.inputs:
        keep = _read_mask(job.inputs["mask"], shape)
        mask = keep if mask is None else keep & mask
    boundaries = args.boundaries
    if "boundaries" in job.inputs:
        boundaries = _read_strengths(job.inputs["boundaries"], shape)

    tree = segment_hierarchy(
        pixels,
        mask=mask,
        spacing=args.spacing,
        channel_axis=channel_axis,
        boundaries=boundaries,
        window=args.window,
        min_size=args.min_size,
        method=args.method,
        seed=args.seed,
        threads=args.threads,
        progress=progress,
    )
    labels = tree.cut(args.n_segments, resolution=args.resolution)

    if path := job.outputs.get("output"):
        writers.write_labels(path, labels)
    if path := job.outputs.get("overlay"):
        writers.write_picture(path, plot.overlay(pixels, labels))
    if path := job.outputs.get("mean_color"):
        writers.write_picture(path, plot.mean_color(pixels, labels))
    if path := job.outputs.get("contours"):
        writers.write_contours(path, tree.contours())
    if path := job.outputs.get("hierarchy"):
        tree.save(path)
    if path := job.outputs.get("regions"):
        from .._io.regions import write_regions

        write_regions(path, labels, pixels, str(job.source))


def _with_channels_last(picture: LoadedPicture, axis: int | str | None) -> LoadedPicture:
    """Apply `--channel-axis`, which overrides what the file says."""
    if isinstance(axis, str):
        return picture
    pixels, mask, stored_axis = picture
    if mask is not None and stored_axis is not None:
        mask = np.broadcast_to(mask[..., None], pixels.shape)
    if axis is None:
        return LoadedPicture(pixels, mask, None)
    if not -pixels.ndim <= axis < pixels.ndim:
        raise ValueError(f"--channel-axis {axis} is out of range for shape {pixels.shape}")
    return LoadedPicture(
        np.moveaxis(pixels, axis, -1), None if mask is None else np.asarray(mask.all(axis)), -1
    )


def _read_matching(path: Path, shape: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray | None]:
    """Read a file that goes with a picture of `shape`, as (*shape, channel) and its own mask."""
    pixels, mask, channel_axis = load_picture(path)
    if shape not in (pixels.shape, pixels.shape[:channel_axis]):
        raise ValueError(f"{path} has shape {pixels.shape}, but the picture has {shape}")
    return pixels.reshape(*shape, -1), mask


def _read_mask(path: Path, shape: tuple[int, ...]) -> np.ndarray:
    pixels, opaque = _read_matching(path, shape)
    keep = np.asarray(((pixels > 0) | (pixels < 0)).any(-1))  # NaN is neither.
    if opaque is None:
        return keep
    # A shape painted in black on a transparent layer is a mask too.
    return keep & opaque if (keep & opaque).any() else opaque


def _read_strengths(path: Path, shape: tuple[int, ...]) -> np.ndarray:
    pixels, _ = _read_matching(path, shape)
    if pixels.shape[-1] > 1 and (pixels != pixels[..., :1]).any():
        raise ValueError(f"{path} has colours, but boundary strengths must be grey")
    return pixels[..., 0]
