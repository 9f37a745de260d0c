"""The work of `parcella track`."""

import argparse
import csv
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .._checks import thread_count
from .._io.label_files import read_labels
from .._io.picture import Footage
from .._io.videos import Video, open_footage
from .._io.writers import write_labels
from .._output import whole_file
from .._tint import tinted
from .._trajectories import measure_frame
from .._video.loop import follow
from .._video.tracker import State, Tracker
from .frame_names import FrameNames
from .report import USER_ERRORS, Progress, describe

if TYPE_CHECKING:
    from .track import Outputs

_Writer = Callable[[int, State], None]  # takes a frame's number, and the track at that frame

_DEFAULT_FPS = 10.0
_PLAYABLE_FPS = (1, 240)


def track_video(args: argparse.Namespace, outputs: "Outputs", progress: Progress | None) -> None:
    """Read, track and write frame by frame. If that stops early, finish the files so far."""
    footage = open_footage(args.video)
    tracker = Tracker(
        None if args.objects is None else read_labels(args.objects),
        points=args.points,
        spacing=args.spacing[0] if args.spacing and len(args.spacing) == 1 else args.spacing,
        seed=args.seed,
        threads=args.threads,
    )
    count, failure = 0, None
    with closing(follow(tracker, Video(args.video, footage))) as states, ExitStack() as stack:
        # An earlier run's files stay as they are until there is something to replace them with.
        state: State | None = next(states)
        writers = _open_writers(stack, outputs, footage.fps, args.threads)
        try:
            while state is not None:
                for write in writers:
                    write(count, state)
                count += 1
                if progress:
                    progress(_fraction(count, footage))
                try:
                    state = next(states, None)
                except USER_ERRORS as error:
                    kept = f"the outputs hold the {count} frame(s) before frame {count}"
                    state, failure = None, ValueError(f"{describe(error)}; {kept}")
        except KeyboardInterrupt:
            if count:
                stack.close()  # Closing them here, with no error in flight, keeps the files.
            raise
    if failure:
        raise failure


def _fraction(count: int, footage: Footage) -> float:
    # With no length to go by, the bar still moves, ever more slowly.
    return min(count / (footage.n_frames or footage.likely_frames or count + 100), 1)


def _open_writers(
    stack: ExitStack, outputs: "Outputs", fps: float | None, threads: int | None
) -> list[_Writer]:
    writers = []
    if outputs.overlay:
        writers.append(stack.enter_context(_overlay(outputs.overlay, fps, threads)))
    if outputs.trajectories:
        writers.append(stack.enter_context(_table(outputs.trajectories)))
    if outputs.labels:
        writers.append(_label_frames(outputs.labels))
    return writers


def _label_frames(names: FrameNames) -> _Writer:
    def write(number: int, state: State) -> None:
        write_labels(names.path(number), state.labels)
        if number == 0:
            for stale in set(names.existing()) - {names.path(0)}:
                stale.unlink()

    return write


@contextmanager
def _overlay(path: Path, fps: float | None, threads: int | None) -> Iterator[_Writer]:
    from .._io.movie_writer import movie_writer

    rate = min(max(fps or _DEFAULT_FPS, _PLAYABLE_FPS[0]), _PLAYABLE_FPS[1])
    with movie_writer(path, rate, thread_count(threads)) as add:

        def write(_: int, state: State) -> None:
            add(tinted(state.picture.pixels.reshape(*state.labels.shape, -1), state.labels))

        yield write


@contextmanager
def _table(path: Path) -> Iterator[_Writer]:
    with whole_file(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)

        def write(number: int, state: State) -> None:
            rows = measure_frame(number, state.labels, state.window.slicer.full.spacing)
            if number == 0:
                table.writerow(rows.dtype.names or ())
            table.writerows(rows.tolist())

        yield write
