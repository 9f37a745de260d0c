"""Read an image and the files that go with it, as the flags say."""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.warn import warn
from .._io.companions import read_mask
from .._io.placement import Placement, Sizes
from .._io.reading import Scan
from .._io.request import Request
from .._io.results import writers
from .._io.sources import Source, path_source
from .._io.suffixes import suffix_of
from .._io.volumes.array import as_volume
from .paths import Job
from .picture_flags import part_of


class Input(NamedTuple):
    """An image with its channels last. Work goes by `spacing`, and outputs by `placement`."""

    source: Source
    request: Request
    scan: Scan
    mask: np.ndarray | None
    spacing: Sizes | None
    placement: Placement

    @property
    def image(self) -> np.ndarray:
        """The pixels with all that the file says of them, for the library's functions."""
        return as_volume(self.scan)

    @property
    def pixels(self) -> np.ndarray:
        return self.scan.picture.pixels

    @property
    def shape(self) -> tuple[int, ...]:
        return self.pixels.shape[: self.scan.picture.channel_axis]

    def stored(self) -> np.ndarray:
        """Return the values to measure: those in the file, before any palette or inversion."""
        if not self.scan.picture.is_shown:
            return self.pixels
        # A palette's colours can be chosen among, but its indices are one channel.
        request = self.request._replace(stored=True, channel=None)
        with self.source.reading(request, quiet=True) as whole:
            has_channels = bool(whole.channels)
        with self.source.reading(
            self.request._replace(stored=True) if has_channels else request, quiet=True
        ) as reading:
            return reading.read().picture.pixels


def load_input(job: Job, args: argparse.Namespace) -> Input:
    """Read a job's image and mask, if its outputs can hold the results."""
    request = Request.checked(**part_of(args))._replace(has_spacing=bool(args.spacing))
    source = path_source(str(job.source))
    scan = source.load(request)
    shape = scan.picture.pixels.shape[: scan.picture.channel_axis]
    placement, mask = scan.placement._replace(has_order=True), None
    _check_outputs(job.outputs, shape, placement)
    if "mask" in job.inputs:
        mask = read_mask(job.inputs["mask"], shape, placement, request)
    spacing = placement.spacing
    if args.spacing:
        spacing = tuple(args.spacing * len(shape) if len(args.spacing) == 1 else args.spacing)
    if "output" in job.outputs:
        warn_of_kept_spacing(placement, args.spacing)
    placement = placement._replace(spacing=placement.spacing or spacing)
    return Input(source, request, scan, mask, spacing, placement)


def warn_of_kept_spacing(placement: Placement, given: list[float] | None) -> None:
    """Labels overlay the input only on its own grid, so in them --spacing merely fills a blank."""
    stated = placement.spacing
    if (
        stated
        and given
        and len(given) in (1, len(stated))
        and not np.allclose(given, stated, 1e-3, 0)
    ):
        sizes = " ".join(f"{size:g}" for size in stated)
        warn(f"labels keep the input's spacing ({sizes}) in place of --spacing, to overlay it")


def _check_outputs(outputs: dict[str, Path], shape: tuple[int, ...], placement: Placement) -> None:
    """Refuse, before the work, a format that cannot hold a result of this shape."""
    for key, path in outputs.items():
        if key in ("output", "contours"):
            writers.check_array_output(path, len(shape))
            if placement.georeference and suffix_of(path) not in (".tif", ".tiff"):
                warn(f"{path} cannot hold the coordinates of the map; a .tif file can")
        elif key in ("overlay", "mean_color"):
            writers.check_picture_output(path, shape[-2:])
