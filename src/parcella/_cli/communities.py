"""`parcella communities`: its flags, and the checks before any work."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from .._graph.files.formats import FORMATS
from .._io.suffixes import checked_suffix
from . import paths, run_flags, values
from .methods import DEFAULT_METHOD, METHODS, check_flags, methods_with
from .report import run_batch

if TYPE_CHECKING:
    from argparse import _SubParsersAction

_EXAMPLES = """\
examples:
  parcella communities edges.csv -o groups.csv
  parcella communities links.txt.gz --directed --resolution 2 -o groups.csv
  parcella communities flights.csv --columns origin dest seats -o groups.csv
  parcella communities network.gml --n-communities 12 -o groups.csv
"""


def register(commands: "_SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add this command's parser."""
    parser = commands.add_parser(
        "communities",
        help="find the communities of a graph",
        description="Find the communities of a graph.",
        usage="%(prog)s INPUT -o PATH [options]",
        epilog=_EXAMPLES,
    )
    parser.set_defaults(run=run)
    add = parser.add_argument
    add("input", metavar="INPUT", help="an edge list, a matrix, or a graph file such as GraphML")
    add("-o", "--output", required=True, metavar="PATH", help="each node's community (.csv)")

    count = values.whole_number(1)
    method = parser.add_argument_group("method")
    add = method.add_argument
    add(
        "--method",
        choices=METHODS,
        default=DEFAULT_METHOD,
        metavar="NAME",
        help="%(choices)s (default: %(default)s)",
    )
    add(
        "--resolution",
        type=values.positive_number,
        metavar="R",
        help="higher gives more, smaller parts (default: 1)",
    )
    how_many = f"the number of communities, for {methods_with('n_communities')}"
    add("--n-communities", "--n-segments", type=count, metavar="N", help=how_many)
    add("--min-size", type=count, metavar="N", help="the fewest nodes in a community")
    add("--max-size", type=count, metavar="N", help="the most nodes in a community")
    add("--start", nargs="+", metavar="NODE", help="the seed nodes of the local methods")
    run_flags.add_seed(add)
    run_flags.add_threads(add)
    add(
        "--max-volume",
        nargs="+",
        type=values.positive_number,
        metavar="V",
        help="the limits on a community's total degree that stream_communities tries",
    )

    add("--surprise", action="store_const", const=True, help="maximise Surprise, not modularity")
    add(
        "--multilevel",
        action="store_const",
        const=True,
        help="infomap: allow nested modules, and write the top level",
    )
    add("--n-joins", type=count, metavar="N", help="greedy: merges in each step (default: 1)")
    add("--n-steps", type=count, metavar="N", help="walktrap: random walk length (default: 4)")
    add(
        "--inflation",
        type=values.positive_number,
        metavar="P",
        help="mcl: higher gives smaller clusters (default: 2)",
    )
    add("--k", type=count, metavar="K", help="clique_percolation: clique size (default: 4)")

    either = argparse.BooleanOptionalAction
    add = parser.add_argument_group(
        "file", "By default these are detected from the file."
    ).add_argument
    add("--directed", action=either, help="whether edges have a direction")
    add("--weighted", action=either, default=True, help="whether to use the weights")
    add("--weight", metavar="NAME", help="the attribute or column that holds the weights")
    add("--signed", action="store_true", help="allow negative weights")
    add("--format", choices=FORMATS, metavar="NAME", help="%(choices)s")
    add("--encoding", metavar="NAME", help="text encoding, such as cp1252")

    add = parser.add_argument_group("edge list").add_argument
    add(
        "--columns",
        nargs="+",
        type=values.column,
        metavar="COLUMN",
        help="source, target and optional weight: column names, or positions from 0",
    )
    add("--header", action=either, help="whether the first row holds column names")
    add("--delimiter", type=values.delimiter, metavar="C", help="a character, tab or space")
    add("--decimal", choices=(".", ","), metavar=".|,", help="the weights' decimal mark")
    add("--comments", metavar="CHARS", help="what starts a comment line (default: #%%)")


def run(args: argparse.Namespace) -> int:
    """Check the whole run, then read the graph and find its communities."""
    check_flags(args)
    source, output = Path(args.input), Path(args.output)
    paths.check_distinct([source], [output])
    checked_suffix(args.output, (".csv",))
    paths.check_writable(output, make_folder=False)

    from .communities_job import find_communities, reader_options

    options = reader_options(args)
    return run_batch([source], lambda _, step: find_communities(args, options, step))
