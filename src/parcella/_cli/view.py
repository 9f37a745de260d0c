"""`parcella view`: its flags."""

import argparse
from typing import TYPE_CHECKING

from . import picture_flags, values

if TYPE_CHECKING:
    from argparse import _SubParsersAction

_EXAMPLES = """\
It needs napari and a Qt binding: pip install 'parcella[napari]' PyQt6

examples:
  parcella view
  parcella view photo.jpg tree.npz
  parcella view nuclei.tif --labels labels.tif
  parcella view experiment.nd2 --series 2 --channel DAPI
"""


def register(commands: "_SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add this command's parser."""
    parser = commands.add_parser(
        "view",
        help="segment and track by hand, in napari",
        description="Open images, volumes and videos in napari, beside Parcella's dock.",
        usage="%(prog)s [FILE ...] [options]",
        epilog=_EXAMPLES,
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add(
        "inputs",
        nargs="*",
        metavar="FILE",
        help="an image, a volume, a video, a folder of frames, or a saved hierarchy",
    )
    add(
        "--labels",
        action="append",
        default=[],
        metavar="PATH",
        help="a label image to lay over them; may be given again",
    )
    add(
        "--channel-axis",
        type=values.channel_axis,
        default="auto",
        metavar="auto|none|AXIS",
        help="the axis that holds channels (default: auto, as the file says)",
    )
    picture_flags.add_part(parser)


def run(args: argparse.Namespace) -> int:
    """Show the window until it is closed."""
    from .view_job import view

    return view(args)
