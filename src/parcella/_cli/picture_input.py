"""Read a picture and the files that go with it, as the flags say."""

import argparse
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.warn import warn
from .._io.decoded import LoadedPicture
from .._io.placement import Placement, Scan, Sizes, spacing_without
from .._io.results import writers
from .._io.suffixes import suffix_of
from .._io.volumes.read import load_scan
from .paths import Job


class Input(NamedTuple):
    """A picture with its channels last. Work goes by `spacing`, and outputs by `placement`."""

    pixels: np.ndarray
    mask: np.ndarray | None
    channel_axis: int | None
    spacing: Sizes | None
    placement: Placement

    @property
    def shape(self) -> tuple[int, ...]:
        return self.pixels.shape[: self.channel_axis]


def load_input(job: Job, args: argparse.Namespace) -> Input:
    """Read a job's picture and mask, if its outputs can hold the results."""
    scan = load_scan(job.source)
    pixels, mask, channel_axis = _with_channels_last(scan.picture, args.channel_axis)
    placement = _placement(scan, args.channel_axis)
    shape = pixels.shape[:channel_axis]
    _check_outputs(job.outputs, shape)
    if "mask" in job.inputs:
        keep = _read_mask(job.inputs["mask"], shape, placement)
        mask = keep if mask is None else keep & mask
    spacing = placement.spacing
    if args.spacing:
        spacing = tuple(args.spacing * len(shape) if len(args.spacing) == 1 else args.spacing)
    # Labels overlay the input only on its own grid, so --spacing merely fills a blank.
    placement = placement._replace(spacing=placement.spacing or spacing)
    return Input(pixels, mask, channel_axis, spacing, placement)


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


def read_strengths(path: Path, shape: tuple[int, ...], grid: Placement) -> np.ndarray:
    """Read the boundary strengths of a picture of `shape`."""
    pixels, _ = _read_matching(path, shape, grid)
    if pixels.shape[-1] > 1 and (pixels != pixels[..., :1]).any():
        raise ValueError(f"{path} has colours, but boundary strengths must be grey")
    return pixels[..., 0]
