"""The work of `parcella communities`."""

import argparse
import dataclasses
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

import parcella

from .._base.checks import thread_count
from .._base.team import Team
from .._community.overlap import SoftPartition
from .._graph.batches import GraphFile
from .._graph.files.options import Options
from .._graph.files.read import load_graph
from .._io.results.tables import write_communities, write_shares
from .methods import METHODS
from .report import Progress


def reader_options(args: argparse.Namespace) -> Options:
    """Check the flags that are keywords of `read_graph`."""
    return Options(**{key.name: getattr(args, key.name) for key in dataclasses.fields(Options)})


def find_communities(args: argparse.Namespace, options: Options, progress: Progress | None) -> None:
    """Read, detect and write."""
    method, settings = METHODS[args.method], {**vars(args), "progress": progress}
    graph: Any = GraphFile(args.input, options)
    if not method.streams:
        with Team(thread_count(args.threads)) as team:
            graph = load_graph(args.input, options, team)
    if args.start:
        settings["start"] = _named(args.start, graph.names)
    given = {key: settings[key] for key in method.keywords if settings[key] is not None}
    if given.pop("surprise", False):
        given["objective"] = parcella.Surprise()
    result = getattr(parcella, args.method)(graph, **given)

    if method.is_hierarchical:
        labels = result.cut(args.n_communities, resolution=args.resolution)
        write_communities(args.output, graph.names, labels)
    elif args.start:
        _write_members(args.output, graph.names, [result] if isinstance(result, set) else result)
    elif isinstance(result, SoftPartition):
        write_shares(args.output, result.names, result.membership)
    else:
        write_communities(args.output, result.names, result.labels)


def _named(texts: Sequence[str], names: Sequence[Hashable]) -> list[Hashable]:
    """Return the nodes whose names, which may be numbers, are spelt so."""
    wanted = set(texts)
    spelt = {str(name): name for name in names if str(name) in wanted}
    for text in texts:
        if text not in spelt:
            raise ValueError(f"--start names the node {text!r}, which is not in the graph")
    return list(spelt.values())


def _write_members(path: str, names: Sequence[Hashable], communities: list[set[Hashable]]) -> None:
    """Write a row for each member of each community, and none for other nodes."""
    listed = [name for members in communities for name in names if name in members]
    labels = np.repeat(np.arange(len(communities)), [len(members) for members in communities])
    write_communities(path, listed, labels)
