"""`parcella track-cells` and `parcella link`: their flags, and the checks before any work."""

import argparse
import os
from pathlib import Path
from typing import TYPE_CHECKING

from .._io.suffixes import MOVIE_SUFFIXES, PICTURE_SUFFIXES, checked_suffix
from . import paths, picture_flags, values
from .report import run_batch
from .track import files_of_video

if TYPE_CHECKING:
    from argparse import _SubParsersAction

_SUFFIXES = {
    "table": (".csv",),
    "overlay": PICTURE_SUFFIXES + MOVIE_SUFFIXES,
    "lineage": PICTURE_SUFFIXES,
}
_VIDEO = "a time-lapse, a video, or a folder or quoted pattern of frames"
_TRACK_EXAMPLES = """\
examples:
  parcella track-cells nuclei.tif -o result/ --table cells.csv
  parcella track-cells frames/ --overlay tracks.png --lineage lineage.png
  parcella track-cells embryo.czi --channel H2B --diameter 6 -o result/
"""
_LINK_EXAMPLES = """\
examples:
  parcella link masks/ -o result/
  parcella link 'run/*_cp_masks.tif' --video nuclei.tif --table cells.csv
"""


def register(commands: "_SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add these commands' parsers."""
    parser = commands.add_parser(
        "track-cells",
        help="find cells in every frame, and follow them through division",
        description="Find cells or nuclei in every frame, and follow them through division.",
        usage="%(prog)s VIDEO [-o FOLDER] [options]",
        epilog=_TRACK_EXAMPLES,
    )
    parser.set_defaults(masks=None)
    parser.add_argument("video", metavar="VIDEO", help=_VIDEO)
    _add_shared(parser)
    picture_flags.add_objects(parser, "the first frames")

    parser = commands.add_parser(
        "link",
        help="join your own masks into tracks, with divisions",
        description="Join the objects of one label image for each frame into tracks.",
        usage="%(prog)s MASKS [--video VIDEO] [-o FOLDER] [options]",
        epilog=_LINK_EXAMPLES,
    )
    parser.add_argument("masks", metavar="MASKS", help=f"the label images: {_VIDEO}")
    parser.add_argument(
        "--video", help="the images, for intensities; --channel and so on choose from these"
    )
    _add_shared(parser)


def _add_shared(parser: argparse.ArgumentParser) -> None:
    parser.set_defaults(run=run)
    add = parser.add_argument_group("outputs").add_argument
    add(
        "-o",
        "--output",
        metavar="FOLDER",
        help="masks and tracks, as for the Cell Tracking Challenge",
    )
    add("--table", metavar="PATH", help="each cell in each frame, with its parent (.csv)")
    add("--overlay", metavar="PATH", help="tracks on the last frame (.png), or on all (.mp4)")
    add("--lineage", metavar="PATH", help="the lineage trees (.png)")
    add, positive = parser.add_argument_group("units").add_argument, values.positive_number
    add("--spacing", type=positive, nargs="+", metavar="D", help="pixel size (default: the file's)")
    add(
        "--interval",
        type=positive,
        metavar="T",
        help="time between frames (default: the file's, or 1)",
    )
    picture_flags.add_part(parser, with_time=False)


def run(args: argparse.Namespace) -> int:
    """Check the whole run, then track."""
    if args.video is None and any(key is not None for key in picture_flags.part_of(args).values()):
        raise ValueError("--channel, --series and --level choose a part of --video")
    names = [name for name in (args.masks, args.video) if name is not None]
    inputs = [path for name in names for path in files_of_video(name)]
    files = [Path(name) for key in _SUFFIXES if (name := getattr(args, key)) is not None]
    for key, suffixes in _SUFFIXES.items():
        if getattr(args, key) is not None:
            checked_suffix(getattr(args, key), suffixes)
    results = [] if args.output is None else _results_in(args.output, names)
    paths.check_distinct(inputs, results + files)
    for path in results + files:  # The folder goes first: it may hold the other files too.
        paths.check_writable(path, make_folder=path in results)

    from .cells_job import track_and_write

    return run_batch([Path(names[0])], lambda source, step: track_and_write(source, args, step))


def _results_in(name: str, inputs: list[str]) -> list[Path]:
    """Return the files that writing to this folder would make or replace."""
    from .._io.results.ctc import RESULT_NAME

    folder = Path(name)
    if (
        not name
        or (folder.exists() and not folder.is_dir())
        or (folder.suffix.lower() in PICTURE_SUFFIXES)
    ):
        raise ValueError(f"--output must be a folder, not {name!r}")
    if any(os.path.realpath(folder) == os.path.realpath(own) for own in inputs):
        raise ValueError(f"the results would be mixed with the frames of {name}")
    earlier = [path for path in folder.glob("*") if RESULT_NAME.fullmatch(path.name)]
    return sorted({folder / "res_track.txt", *earlier})
