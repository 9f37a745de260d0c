"""The work of `parcella track-cells` and `parcella link`."""

import argparse
from collections import deque
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from .. import plot
from .._base.checks import reporter, thread_count
from .._base.output import together
from .._io.request import Request
from .._io.results.object_table import Measured, write_objects
from .._io.results.writers import write_picture
from .._io.suffixes import MOVIE_SUFFIXES, suffix_of
from .._io.videos.frames import frames_of
from .._video.cells.public import link_frames, track_cells
from .._video.cells.tracks import Tracks
from .picture_flags import part_of
from .picture_input import warn_of_kept_spacing
from .report import Progress, tell
from .values import one_or_each

_FPS, _TAIL = 10, 10


def track_and_write(source: Path, args: argparse.Namespace, progress: Progress | None) -> None:
    """Read and track, then write everything and report."""
    spacing, request = one_or_each(args.spacing), Request.checked(**part_of(args))
    if args.masks is None:
        keys = {
            key: getattr(args, key) for key in ("diameter", "appearance", "interval", "threads")
        }
        tracks = track_cells(
            args.video, spacing=spacing, progress=progress, **keys, **part_of(args)
        )
    else:
        tracks = link_frames(
            args.masks, args.video, spacing, args.interval, request, reporter(progress)
        )
    with together():
        if args.table:
            is_plain = not args.spacing and tracks._placement.spacing is None
            write_objects(
                args.table,
                [Measured(str(source), tracks.table, "pixel" if is_plain else tracks.unit)],
            )
        if args.lineage:
            write_picture(args.lineage, plot.lineage(tracks))
        if args.overlay:
            frames = (
                frames_of(args.video, request._replace(has_spacing=True))[0]
                if args.video
                else (labels > 0 for labels in tracks)
            )
            _write_overlay(Path(args.overlay), frames, tracks, getattr(args, "threads", None))
        if args.output:
            warn_of_kept_spacing(tracks._placement, args.spacing)
            tracks.save_ctc(args.output)
    tell(source, tracks._summary())


def _write_overlay(path: Path, frames: Iterable[Any], tracks: Tracks, threads: int | None) -> None:
    if suffix_of(path) not in MOVIE_SUFFIXES:
        write_picture(path, plot.tracks(deque(frames, 1)[0], tracks))
        return
    from .._io.results.movie_writer import movie_writer

    with movie_writer(path, _FPS, thread_count(threads)) as add:
        for number, frame in enumerate(frames):
            add(np.asarray(plot.tracks(frame, tracks, number, tail=_TAIL)))
