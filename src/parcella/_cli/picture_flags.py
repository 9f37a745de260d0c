"""The flags that `parcella segment` and `parcella objects` share."""

import argparse
from collections.abc import Mapping

from .._io.suffixes import LABEL_SUFFIXES, PICTURE_SUFFIXES
from . import values
from .batch import Output

OUTPUTS = {
    "output": Output(("-o", "--output"), LABEL_SUFFIXES, "labels.tif", "labels, without loss"),
    "overlay": Output(("--overlay",), PICTURE_SUFFIXES, "overlay.png", "outlines on the picture"),
}


def add_files(parser: argparse.ArgumentParser, title: str, outputs: Mapping[str, Output]) -> None:
    """Add the inputs, and a group of outputs."""
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="a picture, a volume (TIFF, .npy, NIfTI, DICOM), a folder or a Zarr array",
    )
    group = parser.add_argument_group(
        title, "PATH is a file, a folder/, or a pattern where {name} stands for the input's name."
    )
    for output in outputs.values():
        group.add_argument(
            *output.flags, metavar="PATH", help=f"{output.help} ({' '.join(output.suffixes)})"
        )


def add_picture(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    """Add and return the group of flags that say how to read a picture."""
    group = parser.add_argument_group("picture")
    add = group.add_argument
    add("--stack", action="store_true", help="each folder or quoted pattern is one volume")
    add("--mask", metavar="PATH", help="segment only where this picture is not zero")
    add(
        "--spacing",
        type=values.positive_number,
        nargs="+",
        metavar="D",
        help="pixel size along each axis, or one for all (default: as the file says)",
    )
    add(
        "--channel-axis",
        type=values.channel_axis,
        default="auto",
        metavar="auto|none|AXIS",
        help="the axis that holds channels (default: auto, as the file says)",
    )
    return group


def add_blocks(parser: argparse.ArgumentParser) -> None:
    """Add the flags for Zarr arrays."""
    count = values.whole_number(1)
    add = parser.add_argument_group(
        "larger than memory", "A Zarr array is segmented in blocks, into -o labels.zarr."
    ).add_argument
    add("--chunks", type=count, nargs="+", metavar="N", help="a block's size along each axis")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: this machine's threads)")
