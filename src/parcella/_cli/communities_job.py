"""The work of `parcella communities`."""

import argparse
import dataclasses
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import parcella

from .._checks import thread_count
from .._core.team import Team
from .._graph.batches import GraphFile
from .._graph.files.options import Options
from .._graph.files.read import load_graph
from .._graph.graph import Graph
from .._io.communities import write_communities
from .local import write_local
from .methods import METHODS
from .report import Progress
from .results import write_result

_SWITCHES = {"weighted=False": "--no-weights", "header=True": "--header"}
_SWITCHES |= {"header=False": "--no-header"}


def reader_options(args: argparse.Namespace) -> Options:
    """Check the flags that are keywords of `read_graph`."""
    return Options(**{key.name: getattr(args, key.name) for key in dataclasses.fields(Options)})


def find_communities(args: argparse.Namespace, options: Options, progress: Progress | None) -> None:
    """Read, detect and write."""
    if METHODS[args.method].streams:
        with _advice_as_flags():
            result = _call(args, GraphFile(args.input, options), progress)
        write_result(args.output, result)
        return
    graph, method = _read(args, options), METHODS[args.method]
    if args.start:
        write_local(args, graph, progress)
        return
    result = _call(args, graph, progress)
    if method.is_hierarchical:
        labels = result.cut(args.n_segments, resolution=args.resolution)
        write_communities(args.output, graph.names, labels)
    else:
        write_result(args.output, result)


def _call(args: argparse.Namespace, graph: Graph | GraphFile, progress: Progress | None) -> Any:
    settings, keywords = {**vars(args), "progress": progress}, METHODS[args.method].keywords
    given = {key: settings[key] for key in keywords if settings[key] is not None}
    return getattr(parcella, args.method)(graph, **given)


def _read(args: argparse.Namespace, options: Options) -> Graph:
    with _advice_as_flags(), Team(thread_count(args.threads)) as team:
        return load_graph(args.input, options, team)


@contextmanager
def _advice_as_flags() -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        try:
            yield
        except ValueError as error:
            raise ValueError(_with_flags(str(error))) from None
    for warning in caught:
        warnings.warn(_with_flags(str(warning.message)), stacklevel=1)


def _with_flags(message: str) -> str:
    """Respell the keywords in a reader's advice, which follows the last semicolon, as flags."""
    fault, mark, advice = message.rpartition("; ")
    for keyword, flag in _SWITCHES.items():
        advice = advice.replace(keyword, flag)
    advice = re.sub(r"columns=\((.*?)\)", lambda m: f"--columns {m[1].replace(',', '')}", advice)
    advice = re.sub(r"\b(format|encoding|delimiter|decimal|comments)=(?=')", r"--\1 ", advice)
    return fault + mark + advice
