"""Label propagation."""

from typing import Any

from .._base.checks import reporter, salt_from, thread_count
from .._base.team import Team
from .._base.types import Progress
from .._engine.gain import Communities
from .._engine.groups import Groups, connected
from .._engine.louvain_cy import move_nodes
from .._engine.objectives import Modularity
from .._graph.convert import as_graph
from .any_order import in_any_order
from .label_propagation_cy import move_until_stable
from .partition import Partition, largest_first

_TOLERANCE = 1e-3  # of the total weight


@in_any_order
def label_propagation(
    graph: Any,
    *,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find communities by label propagation: each node takes its neighbours' heaviest label.

    This is the method of Raghavan, Albert and Kumara, except that a node keeps its label in a tie,
    so that it always ends. Directions and loops are ignored. It has no resolution: it tends to
    find small communities, or a single one where the structure is weak.

    Parameters
    ----------
    graph, seed, threads, progress
        As in `louvain`.

    Returns
    -------
    Partition
        Every community is connected. `quality` is modularity, which the method does not aim at.

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> two_triangles = np.kron(np.eye(2), 1 - np.eye(3))
    >>> pc.label_propagation(two_triangles).communities()
    [{0, 1, 2}, {3, 4, 5}]
    """
    salt, report = salt_from(seed), reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        # With no null model, Louvain's best move is to the heaviest label.
        network, total_weight = Modularity(0)._network(graph, team)
        communities = Communities(network, team)
        move_nodes(communities, _TOLERANCE * total_weight, salt, team)
        report(0.8)
        # Neighbours that move at the same time may swap labels for ever, so the rest take turns.
        move_until_stable(communities, salt, team)
        labels = largest_first(connected(network, Groups(communities.labels), team).labels)
        quality = Modularity()._score(graph, labels, team)
    report(1.0)
    return Partition(labels, quality, True, graph.names)
