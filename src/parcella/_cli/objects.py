"""`parcella objects`: its flags, and the order of its work."""

import argparse
from typing import TYPE_CHECKING

from . import batch, blocks, picture_flags
from .batch import Output

if TYPE_CHECKING:
    from argparse import _SubParsersAction

_OUTPUTS = {
    **picture_flags.OUTPUTS,
    "table": Output(
        ("--table",), (".csv",), "objects.csv", "one table for all inputs", is_shared=True
    ),
}

_EXAMPLES = """\
examples:
  parcella objects nuclei.tif
  parcella objects plate/ -o results/ --overlay results/ --table results/
  parcella objects pores.png --appearance dark --diameter 12 --table pores.csv
  parcella objects stack.tif --spacing 2 0.5 0.5 -o labels.tif
  parcella objects big.zarr -o labels.zarr --diameter 20
"""


def register(commands: "_SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add this command's parser."""
    parser = commands.add_parser(
        "objects",
        help="find and measure nuclei, particles and spots",
        description="Find and measure objects on a background, in images and volumes.",
        usage="%(prog)s INPUT [INPUT ...] [-o PATH] [options]",
        epilog=_EXAMPLES,
    )
    parser.set_defaults(run=run)
    picture_flags.add_files(parser, "outputs", _OUTPUTS)

    picture_flags.add_objects(parser, "each image")
    picture_flags.add_picture(parser)
    picture_flags.add_blocks(parser)


def run(args: argparse.Namespace) -> int:
    """Check the whole run, then find the objects of each image."""
    if blocks.is_asked_for(args):
        inputs, output = blocks.plan(args, {"mask": args.mask}, ["overlay", "table"])

        from .objects_job import run_on_zarr

        return run_on_zarr(inputs, output, args)
    jobs = batch.plan(args, {"mask": args.mask}, _OUTPUTS, needs_output=False)

    from .objects_job import run_on_files

    return run_on_files(jobs, args)
