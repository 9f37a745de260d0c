"""The work of `parcella segment` on one image."""

import argparse

from .. import plot
from .._base.output import together
from .._io.companions import read_markers, read_strengths
from .._io.results import writers
from .._segment import segment_hierarchy
from .paths import Job
from .picture_input import load_input
from .report import Progress
from .values import one_or_each


def segment_file(job: Job, args: argparse.Namespace, progress: Progress | None) -> None:
    """Read, segment and write."""
    picture = load_input(job, args)
    pixels, placement = picture.pixels, picture.placement
    boundaries = args.boundaries
    if "boundaries" in job.inputs:
        boundaries = read_strengths(
            job.inputs["boundaries"], picture.shape, placement, picture.request
        )
    markers = None
    if "markers" in job.inputs:
        markers = read_markers(job.inputs["markers"], picture.shape, placement, picture.request)

    tree = segment_hierarchy(
        picture.image,
        diameter=args.diameter,
        mask=picture.mask,
        spacing=one_or_each(args.spacing),
        boundaries=boundaries,
        window=args.window,
        min_size=args.min_size,
        method=args.method,
        seed=args.seed,
        threads=args.threads,
        progress=progress,
    )
    labels = tree.cut(args.n_segments, resolution=args.resolution, markers=markers)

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

            # The indices of a photograph's palette mean nothing, so its colours are kept.
            stored = picture.stored()
            values = stored if stored.shape == pixels.shape else pixels
            write_regions(path, labels, values, str(job.source))
