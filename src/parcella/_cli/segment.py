"""`parcella segment`: its flags, and the plan of what to read and write."""

import argparse
from typing import TYPE_CHECKING

from .._io.suffixes import LABEL_SUFFIXES, PICTURE_SUFFIXES
from . import batch, blocks, picture_flags, run_flags, values
from .batch import Output
from .report import run_batch

if TYPE_CHECKING:
    from argparse import _SubParsersAction


_OUTPUTS = {
    **picture_flags.OUTPUTS,
    "mean_color": Output(
        ("--mean-color",), PICTURE_SUFFIXES, "mean-color.png", "regions in their mean colours"
    ),
    "contours": Output(("--contours",), LABEL_SUFFIXES, "contours.tif", "boundary strengths"),
    "hierarchy": Output(
        ("--hierarchy",),
        (".npz",),
        "hierarchy.npz",
        "the tree of regions at all scales, for Python",
    ),
    "regions": Output(("--regions",), (".csv",), "regions.csv", "a table of the regions"),
}

_EXAMPLES = """\
examples:
  parcella segment photo.jpg -o labels.png --overlay view.png
  parcella segment photos/ -o results/ --regions results/ --n-segments 20
  parcella segment photo.jpg --markers strokes.png -o labels.png
  parcella segment dicom/ -o labels.nii.gz
  parcella segment big.zarr -o labels.zarr --chunks 128
  parcella segment scans/ --mask 'masks/{name}.png' -o 'labels/{name}.npy'
"""


def register(commands: "_SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add this command's parser."""
    parser = commands.add_parser(
        "segment",
        help="split images and volumes into regions",
        description="Split images and volumes into regions.",
        usage="%(prog)s INPUT [INPUT ...] [-o PATH] [options]",
        epilog=_EXAMPLES,
    )
    parser.set_defaults(run=run)
    picture_flags.add_files(parser, "outputs (at least one)", _OUTPUTS)

    count, positive = values.whole_number(1), values.positive_number
    scales = parser.add_argument_group("scale")
    scales.add_argument(
        "--diameter",
        type=positive,
        metavar="D",
        help="a typical region's width, in the units of the spacing (default: from each image)",
    )
    scale = scales.add_mutually_exclusive_group()
    scale.add_argument("--n-segments", type=count, metavar="N", help="the number of regions")
    scale.add_argument(
        "--resolution",
        type=positive,
        metavar="R",
        help="higher gives more, smaller parts (default: 1)",
    )
    scale.add_argument(
        "--markers",
        metavar="PATH",
        help="a label image of strokes or points to grow the regions from",
    )

    add = picture_flags.add_picture(parser).add_argument
    add(
        "--boundaries",
        metavar="dark|bright|PATH",
        help="regions are separated by dark or bright lines, or by the strengths in a file",
    )

    add = parser.add_argument_group("method").add_argument
    add("--min-size", type=count, metavar="N", help="the fewest pixels in a region")
    add(
        "--window",
        type=positive,
        metavar="W",
        help="how far around an edge its contrast is judged, in the units of --spacing",
    )
    add(
        "--method",
        choices=("fce", "louvain"),
        default="fce",
        help="algorithm for the finest regions (default: fce)",
    )
    run_flags.add_seed(add)
    run_flags.add_threads(add)

    picture_flags.add_blocks(parser)


def run(args: argparse.Namespace) -> int:
    """Check the whole run, then segment each image."""
    if blocks.is_asked_for(args):
        others = [key for key in _OUTPUTS if key != "output"] + ["markers"]
        inputs, output = blocks.plan(args, _companions(args), others)

        from .blocks_job import segment_zarr

        return run_batch([inputs["image"]], lambda *_: segment_zarr(inputs, output, args))
    jobs = batch.plan(args, _companions(args), _OUTPUTS, needs_output=True)

    from .segment_job import segment_file

    return run_batch(list(jobs), lambda source, step: segment_file(jobs[source], args, step))


def _companions(args: argparse.Namespace) -> dict[str, str | None]:
    is_word = args.boundaries in ("dark", "bright")
    boundaries = None if is_word else args.boundaries
    return {"mask": args.mask, "boundaries": boundaries, "markers": args.markers}
