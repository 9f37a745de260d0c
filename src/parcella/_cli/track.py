"""`parcella track`: its flags, and the checks before any work."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from .._io.formats import is_medical
from .._io.frame_files import find_frames
from .._io.suffixes import MOVIE_SUFFIXES, checked_suffix
from .._io.zarr_folders import is_zarr
from . import paths, picture_flags, run_flags, track_prompts, values
from .frame_names import FrameNames
from .report import run_batch
from .track_outputs import Outputs

if TYPE_CHECKING:
    from argparse import _SubParsersAction

_EXAMPLES = """\
examples:
  parcella track clip.mp4 --objects first.png -o labels/ --overlay view.mp4
  parcella track frames/ --point 120,340 --point 200,80 --trajectories paths.csv
  parcella track clip.mp4 --start 40 --box 90,200,260,410 -o labels/
  parcella track nuclei.tif --spacing 4 1 1 -o 'labels/{frame}.npy'
"""


def register(commands: "_SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add this command's parser."""
    parser = commands.add_parser(
        "track",
        help="follow objects through a video",
        description="Follow objects through a video or a time-lapse of volumes.",
        usage="%(prog)s VIDEO [--objects PATH | --box BOX | --point POINT] [-o PATH] [options]",
        epilog=_EXAMPLES,
    )
    parser.set_defaults(run=run)
    parser.add_argument(
        "video",
        metavar="VIDEO",
        help="a video, a time-lapse, or a folder or quoted pattern of frames",
    )

    track_prompts.add_flags(parser)

    add = parser.add_argument_group("outputs (at least one)").add_argument
    add("-o", "--output", metavar="PATH", help="label frames: a folder/, or 'out/{frame}.png'")
    add("--overlay", metavar="PATH", help=f"the objects in colour ({' '.join(MOVIE_SUFFIXES)})")
    add("--trajectories", metavar="PATH", help="each object's position in each frame (.csv)")

    picture_flags.add_part(parser, with_time=False)

    add = parser.add_argument_group("method").add_argument
    positive = values.positive_number
    add("--spacing", type=positive, nargs="+", metavar="D", help="pixel size (default: the file's)")
    run_flags.add_seed(add)
    run_flags.add_threads(add)


def run(args: argparse.Namespace) -> int:
    """Check the whole run, then track."""
    outputs = _outputs(args)
    track_prompts.prompts_of(args)
    _check_paths(args, outputs)

    from .track_job import track_video

    return run_batch([Path(args.video)], lambda _, step: track_video(args, outputs, step))


def _outputs(args: argparse.Namespace) -> Outputs:
    given = {key: getattr(args, key) for key in ("output", "overlay", "trajectories")}
    for key, argument in given.items():
        if argument == "":
            raise ValueError(f"--{key} needs a path")
    if not any(given.values()):
        raise ValueError("name at least one output, such as -o labels/ or --overlay view.mp4")
    for argument, suffixes in ((args.overlay, MOVIE_SUFFIXES), (args.trajectories, (".csv",))):
        if argument:
            checked_suffix(argument, suffixes)
    return Outputs(
        FrameNames(args.output) if args.output else None,
        Path(args.overlay) if args.overlay else None,
        Path(args.trajectories) if args.trajectories else None,
    )


def files_of_video(name: str) -> list[Path]:
    """Return the video itself, and the images that its folder or pattern holds."""
    found = None if is_zarr(Path(name)) or is_medical(Path(name)) else find_frames(name)
    return [Path(name), *(found.frames + found.strays if found else ())]


def _check_paths(args: argparse.Namespace, outputs: Outputs) -> None:
    inputs = files_of_video(args.video)
    found = len(inputs) > 1
    if args.objects is not None:
        if not os.path.isfile(args.objects):
            raise ValueError(f"--objects must be a file, and there is no file {args.objects!r}")
        inputs.append(Path(args.objects))
    files, frames = outputs.files, []
    if outputs.labels:
        frames = sorted({outputs.labels.path(0), *outputs.labels.existing()})
        if found and _would_be_read(outputs.labels.path(0), Path(args.video)):
            raise ValueError(f"the labels would be mixed with the frames of {args.video}")
    paths.check_distinct(inputs, frames + files)
    # Frames go first: the folder made for them may hold the other files as well.
    for path in frames + files:
        paths.check_writable(path, make_folder=path not in files)


def _would_be_read(path: Path, video: Path) -> bool:
    """Whether a later run on this folder or pattern would take `path` for a frame."""
    path = path.parent.resolve() / path.name
    return path.parent == video.resolve() or path.match(str(video.resolve()))
