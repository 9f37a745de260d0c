"""The work of `parcella segment` on one picture."""

import argparse
import itertools
from pathlib import Path

import numpy as np

from .. import plot
from .._base.output import together
from .._base.warn import warn
from .._io.decoded import LoadedPicture
from .._io.placement import Placement, Scan, spacing_without
from .._io.results import writers
from .._io.suffixes import suffix_of
from .._io.volumes.read import load_scan
from .._segment import segment_hierarchy
from .paths import Job
from .report import Progress


def segment_file(job: Job, args: argparse.Namespace, progress: Progress | None) -> None:
    """Read, segment and write."""
    scan = load_scan(job.source)
    pixels, mask, channel_axis = _with_channels_last(scan.picture, args.channel_axis)
    placement = _placement(scan, args.channel_axis)
    shape = pixels.shape[:channel_axis]
    _check_outputs(job.outputs, shape)
    spacing = args.spacing * len(shape) if args.spacing and len(args.spacing) == 1 else args.spacing
    if "mask" in job.inputs:
        keep = _read_mask(job.inputs["mask"], shape, placement)
        mask = keep if mask is None else keep & mask
    boundaries = args.boundaries
    if "boundaries" in job.inputs:
        boundaries = _read_strengths(job.inputs["boundaries"], shape, placement)

    tree = segment_hierarchy(
        pixels,
        mask=mask,
        spacing=spacing or placement.spacing,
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
    # Labels overlay the input only on its own grid, so --spacing merely fills a blank.
    if spacing and placement.spacing is None:
        placement = placement._replace(spacing=tuple(spacing))

    with together():
        if path := job.outputs.get("output"):
            writers.write_labels(path, labels, placement)
        if path := job.outputs.get("overlay"):
            writers.write_picture(path, plot.overlay(pixels, labels))
        if path := job.outputs.get("mean_color"):
            writers.write_picture(path, plot.mean_color(pixels, labels))
        if path := job.outputs.get("contours"):
            writers.write_contours(path, tree.contours(), placement)
        if path := job.outputs.get("hierarchy"):
            tree.save(path)
        if path := job.outputs.get("regions"):
            from .._io.results.region_table import write_regions

            write_regions(path, labels, pixels, str(job.source))


def _check_outputs(outputs: dict[str, Path], shape: tuple[int, ...]) -> None:
    """Refuse, before the work, a format that cannot hold a result of this shape."""
    if len(shape) > 3:
        raise ValueError(
            f"shape {shape} has more than three axes besides channels; "
            "name one with --channel-axis, or open a time-lapse with parcella track"
        )
    for key, path in outputs.items():
        if key in ("output", "contours"):
            writers.check_array_output(path, len(shape))
        elif key in ("overlay", "mean_color"):
            writers.check_picture_output(path, shape[-2:])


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


def _placement(scan: Scan, axis: int | str | None) -> Placement:
    """If `--channel-axis` changes which axes are space, only their sizes still hold."""
    (pixels, _, stored_axis), placement = scan
    if isinstance(axis, str):
        axis = stored_axis
    spacing = spacing_without(axis, placement.spacing, pixels.ndim, stored_axis)
    if spacing == placement.spacing:
        return placement
    return Placement(spacing, placement.unit, placement.x_first)


def _read_matching(
    path: Path, shape: tuple[int, ...], grid: Placement
) -> tuple[np.ndarray, np.ndarray | None]:
    """Read a file that goes with a picture of `shape`, as (*shape, channel) and its own mask."""
    (pixels, mask, channel_axis), own = load_scan(path)
    # A .npy file has no order of its own: it follows the picture's.
    if own.x_first != grid.x_first and suffix_of(path) != ".npy":
        n_axes = len(pixels.shape[:channel_axis])
        pixels = pixels.transpose(*reversed(range(n_axes)), *range(n_axes, pixels.ndim))
        mask = None if mask is None else mask.T
    if shape not in (pixels.shape, pixels.shape[:channel_axis]):
        raise ValueError(f"{path} has shape {pixels.shape}, but the picture has {shape}")
    if _lie_apart(own, grid, shape):
        warn(f"{path} lies elsewhere in space than the picture, but is matched voxel by voxel")
    return pixels.reshape(*shape, -1), mask


def _lie_apart(own: Placement, grid: Placement, shape: tuple[int, ...]) -> bool:
    """Whether a corner is off by over half a voxel, as when a converter has flipped an axis."""
    if own.affine is None or grid.affine is None:
        return False
    lengths = [*(shape if grid.x_first else shape[::-1]), 1][:3]
    corners = np.transpose(list(itertools.product(*((0, n - 1) for n in lengths), [1])))
    return bool(np.abs((own.affine - grid.affine) @ corners).max() > min(grid.spacing or [1]) / 2)


def _read_mask(path: Path, shape: tuple[int, ...], grid: Placement) -> np.ndarray:
    pixels, opaque = _read_matching(path, shape, grid)
    keep = np.asarray(((pixels > 0) | (pixels < 0)).any(-1))  # NaN is neither.
    if opaque is None:
        return keep
    # A shape painted in black on a transparent layer is a mask too.
    return keep & opaque if (keep & opaque).any() else opaque


def _read_strengths(path: Path, shape: tuple[int, ...], grid: Placement) -> np.ndarray:
    pixels, _ = _read_matching(path, shape, grid)
    if pixels.shape[-1] > 1 and (pixels != pixels[..., :1]).any():
        raise ValueError(f"{path} has colours, but boundary strengths must be grey")
    return pixels[..., 0]
