"""`parcella mesh`: its flags, and the checks before any work."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from .._io.suffixes import MESH_SUFFIXES, OUTLINE_SUFFIXES, checked_suffix
from . import paths, picture_flags, values
from .report import run_batch

if TYPE_CHECKING:
    from argparse import _SubParsersAction

_EXAMPLES = """\
examples:
  parcella mesh labels.tif -o grains.msh --spacing 0.05
  parcella mesh labels.png -o outlines.svg
  parcella mesh fields.tif -o fields.geojson
  parcella mesh volume.tif -o surfaces.vtu --spacing 4 1 1
"""


def register(commands: "_SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add this command's parser."""
    parser = commands.add_parser(
        "mesh",
        help="turn labels into a mesh or outlines",
        description="Turn labels into a triangle mesh, closed surfaces or outlines.",
        usage="%(prog)s LABELS -o PATH [options]",
        epilog=_EXAMPLES,
    )
    parser.set_defaults(run=run)
    add, positive = parser.add_argument, values.positive_number
    add("labels", metavar="LABELS", help="a file of labels, such as parcella segment writes")
    formats = f"a mesh ({' '.join(MESH_SUFFIXES)}) or outlines ({' '.join(OUTLINE_SUFFIXES)})"
    add("-o", "--output", required=True, metavar="PATH", help=formats)
    add("--spacing", type=positive, nargs="+", metavar="D", help="pixel size (default: the file's)")
    add(
        "--element-size",
        type=positive,
        metavar="S",
        help="the longest edge on a boundary, in the units of --spacing (default: 4 pixels)",
    )
    add("--threads", type=values.whole_number(1), metavar="N", help="number of threads, for 3D")
    picture_flags.add_part(parser)


def run(args: argparse.Namespace) -> int:
    """Check the whole run, then read the labels and write their geometry."""
    source, output = Path(args.labels), Path(args.output)
    paths.check_distinct([source], [output])
    is_mesh = checked_suffix(args.output, MESH_SUFFIXES + OUTLINE_SUFFIXES) in MESH_SUFFIXES
    if args.element_size is not None and not is_mesh:
        raise ValueError("--element-size is for meshes, not for outlines")
    paths.check_writable(output, make_folder=False)

    from .mesh_job import write_geometry

    return run_batch([source], lambda *_: write_geometry(args, is_mesh))
