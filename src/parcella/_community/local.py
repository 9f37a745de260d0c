"""The community around given nodes."""

from collections.abc import Hashable
from typing import Any

from .._base.checks import reporter, salt_from, thread_count
from .._base.team import Team
from .._base.types import Progress
from .._graph.convert import as_graph
from .pagerank import Neighborhoods, Walk


def local_community(
    graph: Any,
    start: Any,
    *,
    damping: float = 0.9,
    tolerance: float = 1e-6,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> set[Hashable]:
    """Find the community of some nodes, looking only at their surroundings.

    Nodes are ranked by personalised PageRank over degree, and taken in that order up to the first
    clear minimum of conductance plus share of the graph's volume. Directions are ignored. Where
    over half of a community's edges leave it, as in dense social graphs, expect a loose fit.

    Parameters
    ----------
    graph : Graph, or anything else that `louvain` takes
        Pass a `Graph` to ask many times. The first query prepares it; the time of later ones
        follows the size of the community, not of the graph.
    start : node name, or collection of names
        Nodes that are known to be in the community.
    damping : float
        The probability that the walk continues at each step, up to 0.999.
    tolerance : float
        The smallest PageRank per edge that is still pushed. The search starts coarser, and comes
        down to this only if needed. Lower it for communities of over some 30,000 edges.
    seed : int
        Accepted for consistency. The method is deterministic.
    threads, progress
        As in `louvain`. A query runs on one thread, and several Python threads can ask at once.

    Returns
    -------
    set
        Node names, those of `start` among them.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> graph = pc.Graph(nx.ring_of_cliques(100, 5))
    >>> sorted(pc.local_community(graph, 12))
    [10, 11, 12, 13, 14]
    """
    salt_from(seed)
    walk, report = Walk.checked(damping, tolerance), reporter(progress)
    with Team(thread_count(threads)) as team:
        around = Neighborhoods.of(as_graph(graph, team), team)
        ranking = around.explore(around.find(start), walk, team, report)
    report(1.0)
    return around.named(ranking.community.tolist())
