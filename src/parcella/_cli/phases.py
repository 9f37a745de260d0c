"""`parcella phases`: its flags, and the plan of what to read and write."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from . import batch, paths, picture_flags, run_flags, values
from .batch import Output

if TYPE_CHECKING:
    from argparse import _SubParsersAction

_OUTPUTS = {
    **picture_flags.OUTPUTS,
    "table": Output(
        ("--table",), (".csv",), "phases.csv", "the fractions of all inputs", is_shared=True
    ),
}

_EXAMPLES = """\
examples:
  parcella phases alloy.tif --n-phases 2
  parcella phases scan.nii.gz --n-phases 3 --mask brain.nii.gz -o tissues.nii.gz
  parcella phases series/ --reference first.tif --markers strokes.png -o results/ --table results/
"""


def register(commands: "_SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add this command's parser."""
    parser = commands.add_parser(
        "phases",
        help="sort pixels into phases or tissues, and measure their fractions",
        description="Sort the pixels of images and volumes into classes by their appearance.",
        usage="%(prog)s INPUT [INPUT ...] (--n-phases N | --markers PATH) [-o PATH] [options]",
        epilog=_EXAMPLES,
    )
    parser.set_defaults(run=run)
    picture_flags.add_files(parser, "outputs", _OUTPUTS)

    count, group = values.whole_number(1), parser.add_argument_group("phases")
    add = group.add_mutually_exclusive_group(required=True).add_argument
    add(
        "--n-phases",
        type=count,
        metavar="N",
        help="the number of phases, labelled from dark to bright",
    )
    add("--markers", metavar="PATH", help="a label image with a stroke or two on each phase")
    add = group.add_argument
    add(
        "--reference",
        metavar="PATH",
        help="learn the phases from this image; --markers are drawn on it",
    )
    run_flags.add_seed(add)
    run_flags.add_threads(add)
    picture_flags.add_picture(parser)


def run(args: argparse.Namespace) -> int:
    """Check the whole run, then sort each image."""
    companions = {"mask": args.mask, "markers": args.markers, "reference": args.reference}
    if args.reference is not None:
        if paths.PLACEHOLDER in args.reference:
            raise ValueError(f"--reference is one file, so it takes no {paths.PLACEHOLDER}")
        name = paths.stem(Path(args.reference))
        companions["markers"] = args.markers and str(paths.fill(args.markers, name))
        companions["reference_mask"] = args.mask and str(paths.fill(args.mask, name))
    jobs = batch.plan(args, companions, _OUTPUTS, needs_output=False)

    from .phases_job import run_on_files

    return run_on_files(jobs, args)
