"""The work of `parcella phases`."""

import argparse
from pathlib import Path

import numpy as np

from .. import plot
from .._base.output import together
from .._io.companions import read_markers
from .._io.results import writers
from .._io.results.object_table import Measured
from .._phases import segment_phases
from .paths import Job
from .picture_input import Input, load_input
from .report import Progress, tell
from .tabled import run_tabled, unit_of


def run_on_files(jobs: dict[Path, Job], args: argparse.Namespace) -> int:
    """Read the reference once, then do each image. Return the exit status."""
    inputs, reference = next(iter(jobs.values())).inputs, None
    if "reference" in inputs:
        masks = {"mask": inputs["reference_mask"]} if "reference_mask" in inputs else {}
        reference = load_input(Job(inputs["reference"], masks, {}), args)
    return run_tabled(jobs, lambda job, progress: _do_file(job, reference, args, progress))


def _masked(picture: Input) -> np.ndarray:
    """Return the pixels with a last axis of channels, as a masked array."""
    pixels = np.ma.reshape(picture.scan.picture.masked(), (*picture.shape, -1))
    if picture.mask is None:
        return pixels
    return np.ma.MaskedArray(pixels, np.broadcast_to(~picture.mask[..., np.newaxis], pixels.shape))


def _do_file(
    job: Job, reference: Input | None, args: argparse.Namespace, progress: Progress | None
) -> list[Measured]:
    picture, markers = load_input(job, args), None
    if "markers" in job.inputs:
        drawn = reference or picture
        markers = read_markers(job.inputs["markers"], drawn.shape, drawn.placement, drawn.request)
    labels = segment_phases(
        _masked(picture),
        args.n_phases,
        markers=markers,
        reference=reference and _masked(reference),
        spacing=picture.spacing,
        channel_axis=-1,
        seed=args.seed,
        threads=args.threads,
        progress=progress,
    )
    with together():
        if path := job.outputs.get("output"):
            writers.write_labels(path, labels, picture.placement)
        if path := job.outputs.get("overlay"):
            writers.write_picture(path, plot.overlay(picture.pixels, labels))
    ids, counts = np.unique(labels[labels > 0], return_counts=True)
    fractions, areas = counts / max(counts.sum(), 1), counts * np.prod(picture.spacing or 1.0)
    shares = (f"phase {key} is {share:.1%}" for key, share in zip(ids, fractions, strict=True))
    tell(job.source, ", ".join(shares) or "all of it is masked")
    fields = [("id", np.int32), ("fraction", float), ("area", float)]
    table = np.array(list(zip(ids, fractions, areas, strict=True)), fields)
    return [Measured(str(job.source), table, unit_of(picture.scan.placement, args))]
