"""The methods of `parcella communities` that look only around the nodes of `--start`."""

import argparse
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

import parcella

from .report import Progress

if TYPE_CHECKING:
    from .._graph.graph import Graph

LOCAL_METHODS = ("local_community", "local_communities")


def check_start(args: argparse.Namespace) -> None:
    """Refuse flags that do not go with the method."""
    if args.method not in LOCAL_METHODS:
        if args.start:
            raise ValueError(f"--start needs --method {' or '.join(LOCAL_METHODS)}")
    elif not args.start:
        raise ValueError(f"--method {args.method} needs --start NODE")
    elif args.resolution is not None:
        raise ValueError(f"--method {args.method} takes no --resolution")


def write_local(args: argparse.Namespace, graph: "Graph", progress: Progress | None) -> None:
    """Write a row for each member of each community found, and none for other nodes."""
    import numpy as np

    from .._io.communities import write_communities

    start = _named(args.start, graph.names)
    found = getattr(parcella, args.method)(graph, start, threads=args.threads, progress=progress)
    communities = [found] if isinstance(found, set) else found
    names = [name for members in communities for name in graph.names if name in members]
    labels = np.repeat(np.arange(len(communities)), [len(members) for members in communities])
    write_communities(args.output, names, labels)


def _named(texts: Sequence[str], names: Sequence[Hashable]) -> list[Hashable]:
    """Return the nodes whose names, which may be numbers, are spelt so."""
    wanted = set(texts)
    spelt = {str(name): name for name in names if str(name) in wanted}
    for text in texts:
        if text not in spelt:
            raise ValueError(f"--start names the node {text!r}, which is not in the graph")
    return list(spelt.values())
