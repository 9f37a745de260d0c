"""The work of `parcella objects`."""

import argparse
from pathlib import Path

import numpy as np

from .. import plot
from .._base.extras import require
from .._base.output import together
from .._io.request import Request
from .._io.results import writers
from .._io.results.object_table import Measured
from .._objects import find_objects
from .paths import Job
from .picture_flags import part_of
from .picture_input import load_input
from .report import Progress, run_batch, tell
from .tabled import PIXEL, run_tabled, unit_of


def run_on_files(jobs: dict[Path, Job], args: argparse.Namespace) -> int:
    """Do each image, then write the table of those that succeeded. Return the exit status."""
    return run_tabled(jobs, lambda job, progress: _do_file(job, args, progress))


def _do_file(job: Job, args: argparse.Namespace, progress: Progress | None) -> list[Measured]:
    """Read, find, write and report. Return the file's part of the table, if there is to be one."""
    picture = load_input(job, args)
    found = find_objects(
        picture.image,
        diameter=args.diameter,
        appearance=args.appearance,
        mask=picture.mask,
        spacing=picture.spacing,
        threads=args.threads,
        progress=progress,
    )
    unit = unit_of(picture.scan.placement, args)
    parts = []
    if "table" in job.outputs:
        from .._measure import measure

        values = picture.stored().reshape(*picture.shape, -1)
        table = measure(found.labels, values, spacing=picture.spacing, channel_axis=-1)
        parts.append(Measured(str(job.source), table, unit))
    with together():
        if path := job.outputs.get("output"):
            writers.write_labels(path, found.labels, picture.placement)
        if path := job.outputs.get("overlay"):
            writers.write_picture(path, plot.overlay(picture.pixels, found.labels, dim=False))
    count = len(np.unique(found.labels[found.labels > 0]))
    tell(job.source, _summary(count, found.appearance, found.diameter, unit))
    return parts


def run_on_zarr(inputs: dict[str, Path], output: Path, args: argparse.Namespace) -> int:
    """Find the objects block by block, write them and report. Return the exit status."""
    from .._blocks.pool import on_scheduler
    from .blocks_job import storing

    def work(source: Path, _: Progress | None) -> None:
        with storing(inputs, output, args) as (shared, store, placement):
            request = Request.checked(**part_of(args))
            found = find_objects(
                diameter=args.diameter, appearance=args.appearance, request=request, **shared
            )
            # Reading the labels back costs less than finding them again.
            da, stored = require("dask.array", "blocks"), store(found.labels)
            ids = on_scheduler(da.unique(da.from_array(stored, stored.chunks, name=False)).compute)
        unit = unit_of(placement, args)
        tell(source, _summary(int(np.count_nonzero(ids)), found.appearance, found.diameter, unit))

    return run_batch([inputs["image"]], work)


def _summary(count: int, appearance: str, diameter: float | None, unit: str | None) -> str:
    if diameter is None:
        return "no objects stand out"
    width = np.format_float_positional(diameter, 3, fractional=False, trim="-")
    units = {None: "units", PIXEL: "pixels", "micron": "microns", "meter": "meters"}.get(unit, unit)
    return f"{count} {appearance} object{'s' * (count != 1)}, about {width} {units} wide"
