"""The work of `parcella communities`."""

import argparse
import dataclasses
import re
import warnings

import parcella

from .._checks import thread_count
from .._core.team import Team
from .._graph.files.options import Options
from .._graph.files.read import load_graph
from .._graph.graph import Graph
from .._io.communities import write_communities
from .local import write_local
from .methods import METHODS
from .report import Progress

_SWITCHES = {"weighted=False": "--no-weights", "header=True": "--header"}
_SWITCHES |= {"header=False": "--no-header"}


def reader_options(args: argparse.Namespace) -> Options:
    """Check the flags that are keywords of `read_graph`."""
    return Options(**{key.name: getattr(args, key.name) for key in dataclasses.fields(Options)})


def find_communities(args: argparse.Namespace, options: Options, progress: Progress | None) -> None:
    """Read, detect and write."""
    graph, method = _read(args, options), METHODS[args.method]
    if args.start:
        write_local(args, graph, progress)
        return
    settings = {**vars(args), "progress": progress}
    result = getattr(parcella, args.method)(graph, **{k: settings[k] for k in method.keywords})
    if method.is_hierarchical:
        labels = result.cut(args.n_segments, resolution=args.resolution)
    else:
        labels = result.labels
    write_communities(args.output, graph.names, labels)


def _read(args: argparse.Namespace, options: Options) -> Graph:
    with warnings.catch_warnings(record=True) as caught, Team(thread_count(args.threads)) as team:
        try:
            graph = load_graph(args.input, options, team)
        except ValueError as error:
            raise ValueError(_with_flags(str(error))) from None
    for warning in caught:
        warnings.warn(_with_flags(str(warning.message)), stacklevel=1)
    return graph


def _with_flags(message: str) -> str:
    """Respell the keywords in a reader's advice, which follows the last semicolon, as flags."""
    fault, mark, advice = message.rpartition("; ")
    for keyword, flag in _SWITCHES.items():
        advice = advice.replace(keyword, flag)
    advice = re.sub(r"columns=\((.*?)\)", lambda m: f"--columns {m[1].replace(',', '')}", advice)
    advice = re.sub(r"\b(format|encoding|delimiter|decimal|comments)=(?=')", r"--\1 ", advice)
    return fault + mark + advice
