"""The flags that the commands on images share."""

import argparse
from collections.abc import Mapping
from typing import Any

from .._io.suffixes import LABEL_SUFFIXES, PICTURE_SUFFIXES
from . import run_flags, values
from .batch import Output

OUTPUTS = {
    "output": Output(("-o", "--output"), LABEL_SUFFIXES, "labels.tif", "labels, without loss"),
    "overlay": Output(("--overlay",), PICTURE_SUFFIXES, "overlay.png", "outlines on the image"),
}


def add_files(parser: argparse.ArgumentParser, title: str, outputs: Mapping[str, Output]) -> None:
    """Add the inputs, and a group of outputs."""
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="an image, a volume, a folder or a Zarr array; parcella info says how it is read",
    )
    group = parser.add_argument_group(
        title, "PATH is a file, a folder/, or a pattern where {name} stands for the input's name."
    )
    for output in outputs.values():
        group.add_argument(
            *output.flags, metavar="PATH", help=f"{output.help} ({' '.join(output.suffixes)})"
        )


def add_picture(parser: argparse.ArgumentParser) -> "argparse._ArgumentGroup":
    """Add and return the group of flags that say how to read an image."""
    group = parser.add_argument_group("image")
    add = group.add_argument
    add("--stack", action="store_true", help="each folder or quoted pattern is one volume")
    add("--mask", metavar="PATH", help="segment only where this image is not zero")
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
    add_part(parser)
    return group


def add_part(parser: argparse.ArgumentParser, with_time: bool = True) -> None:
    """Add the flags that choose a part of a file."""
    add = parser.add_argument_group("part of the file", "Numbers count from 0.").add_argument
    index = values.whole_number(0)
    add(
        "--channel",
        type=values.channels,
        metavar="C[,C...]",
        help="channels, by number or name (default: all)",
    )
    if with_time:
        add("--time", type=index, metavar="T", help="one time point")
    add(
        "--series",
        type=values.column,
        metavar="S",
        help="a position, scene or dataset, by number or name",
    )
    add("--level", type=index, metavar="L", help="pyramid level (default: 0, the finest)")


def part_of(args: argparse.Namespace) -> dict[str, Any]:
    """Return the keywords that say what to read, of those that the command has."""
    keys = ("channel", "time", "series", "level", "channel_axis")
    return {key: getattr(args, key) for key in keys if hasattr(args, key)}


def add_objects(parser: argparse.ArgumentParser, judged: str) -> None:
    """Add the flags for finding objects, whose defaults come from what is `judged`."""
    add = parser.add_argument_group("objects").add_argument
    add(
        "--diameter",
        type=values.positive_number,
        metavar="D",
        help=f"a typical object's width, in the units of the spacing (default: from {judged})",
    )
    add(
        "--appearance",
        choices=("auto", "bright", "dark"),
        default="auto",
        help=f"how they differ from the background (default: auto, from {judged})",
    )
    run_flags.add_threads(add)


def add_blocks(parser: argparse.ArgumentParser) -> None:
    """Add the flags for Zarr arrays."""
    count = values.whole_number(1)
    add = parser.add_argument_group(
        "larger than memory",
        "With -o labels.zarr, a Zarr array or OME-Zarr image is segmented in blocks.",
    ).add_argument
    add("--chunks", type=count, nargs="+", metavar="N", help="a block's size along each axis")
    add("--scheduler", metavar="ADDRESS", help="a Dask scheduler (default: this machine's threads)")
