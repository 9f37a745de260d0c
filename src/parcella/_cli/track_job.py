"""The work of `parcella track`."""

import argparse
import csv
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

from .._base.checks import thread_count
from .._base.output import whole_file
from .._base.types import Labels
from .._image.picture import Picture
from .._io.placement import Placement
from .._io.request import Request
from .._io.results.writers import write_labels
from .._io.sources import path_source
from .._io.videos.footage import Footage
from .._io.videos.read import Video
from .._video.loop import follow
from .._video.tracker import Tracker
from .._video.trajectories import measure_frame
from .picture_flags import part_of
from .picture_input import warn_of_kept_spacing
from .report import USER_ERRORS, Progress, describe
from .track_outputs import Outputs, put_in_place, set_aside
from .track_prompts import prompts_of
from .values import one_or_each

_Writer = Callable[[int, Picture, Labels], None]  # takes a frame's number too

_DEFAULT_FPS = 10.0
_PLAYABLE_FPS = (1, 240)


def track_video(args: argparse.Namespace, outputs: Outputs, progress: Progress | None) -> None:
    """Read, track and write frame by frame. If that stops early, finish the files so far."""
    request = Request.checked(**part_of(args))._replace(has_spacing=bool(args.spacing))
    video = Video(path_source(args.video), request)
    points, boxes = prompts_of(args)
    tracker = Tracker(
        args.objects,
        points=points or None,
        boxes=boxes or None,
        exclude=args.exclude,
        spacing=one_or_each(args.spacing),
        seed=args.seed,
        threads=args.threads,
    )
    footage, count, failure = video._footage, 0, None
    with closing(follow(tracker, video, args.start)) as states, ExitStack() as stack:
        state: tuple[Picture, Labels] | None = next(states)
        placement = video._placement
        if outputs.labels:
            warn_of_kept_spacing(placement, args.spacing)
        if state and args.spacing and placement.spacing is None:
            placement = placement._replace(spacing=state[0].grid.spacing)
        places = set_aside(outputs) if outputs.existing() else outputs
        folders = " and ".join(map(str, places.folders))
        holder = "the outputs" if places is outputs else f"the files in {folders}"
        writers = _open_writers(stack, places, footage.fps, placement, args.threads)
        try:
            while state is not None:
                for write in writers:
                    write(count, *state)
                count += 1
                if progress:
                    progress(_fraction(count, footage))
                try:
                    state = next(states, None)
                except USER_ERRORS as error:
                    kept = f"{holder} hold the {count} frame(s) before frame {count}"
                    state, failure = None, ValueError(f"{describe(error)}; {kept}")
        except KeyboardInterrupt:
            if count:
                stack.close()  # Closing them here, with no error in flight, keeps the files.
                with suppress(OSError):  # The terminal may be gone.
                    print(f"parcella: {holder} hold the frames so far", file=sys.stderr)
            raise
    if failure:
        raise failure
    if places is not outputs:
        put_in_place(places, outputs)


def _fraction(count: int, footage: Footage) -> float:
    # With no length to go by, the bar still moves, ever more slowly.
    return min(count / (footage.n_frames or footage.likely_frames or count + 100), 1)


def _open_writers(
    stack: ExitStack, outputs: Outputs, fps: float | None, placement: Placement, threads: int | None
) -> list[_Writer]:
    writers = []
    if outputs.overlay:
        writers.append(stack.enter_context(_overlay(outputs.overlay, fps, threads)))
    if outputs.trajectories:
        writers.append(stack.enter_context(_table(outputs.trajectories)))
    if names := outputs.labels:
        writers.append(
            lambda number, _, labels: write_labels(names.path(number), labels, placement)
        )
    return writers


@contextmanager
def _overlay(path: Path, fps: float | None, threads: int | None) -> Iterator[_Writer]:
    from .._io.results.movie_writer import movie_writer
    from ..plot._tint import tinted

    rate = min(max(fps or _DEFAULT_FPS, _PLAYABLE_FPS[0]), _PLAYABLE_FPS[1])
    with movie_writer(path, rate, thread_count(threads)) as add:

        def write(_: int, picture: Picture, labels: Labels) -> None:
            add(tinted(picture.pixels.reshape(*labels.shape, -1), labels))

        yield write


@contextmanager
def _table(path: Path) -> Iterator[_Writer]:
    with whole_file(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)

        def write(number: int, picture: Picture, labels: Labels) -> None:
            rows = measure_frame(number, labels, picture.grid.spacing)
            if number == 0:
                table.writerow(rows.dtype.names or ())
            table.writerows(rows.tolist())

        yield write
