"""`parcella info`: its flags."""

import argparse
from typing import TYPE_CHECKING

from . import batch, picture_flags
from .report import run_batch

if TYPE_CHECKING:
    from argparse import _SubParsersAction

_EXAMPLES = """\
examples:
  parcella info experiment.nd2
  parcella info experiment.nd2 --time 0 --channel DAPI
  parcella info slices/ --stack
"""


def register(commands: "_SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add this command's parser."""
    parser = commands.add_parser(
        "info",
        help="say what a file holds and how it will be read",
        description="Say what images, volumes and videos hold, and how they will be read.",
        usage="%(prog)s FILE [FILE ...] [options]",
        epilog=_EXAMPLES,
    )
    parser.set_defaults(run=run)
    parser.add_argument("inputs", nargs="+", metavar="FILE", help="a file, a folder or a pattern")
    parser.add_argument("--stack", action="store_true", help="a folder or pattern is one image")
    picture_flags.add_part(parser)


def run(args: argparse.Namespace) -> int:
    """Describe each input."""
    from .info_job import describe_file

    sources = batch.find_sources(args.inputs, args.stack)
    return run_batch(sources, lambda source, _: describe_file(source, args))
