"""The partition that many runs agree on, after Lancichinetti and Fortunato."""

from typing import Any

import numpy as np

from .._base.checks import reporter, salt_from, thread_count, whole_number
from .._base.team import Team
from .._base.types import Labels, Progress
from .._engine.groups import Groups
from .._engine.leiden import iterate
from .._engine.multilevel import Search, flatten
from .._engine.objectives import Objective
from .._graph.convert import as_any_graph
from .._graph.graph import Graph
from .._graph.matrix import from_arrays, rows_of
from .._graph.name_order import in_name_order
from .._graph.sources import Reading
from .methods import TOLERANCE, additive_objective
from .partition import Partition, largest_first

_MOST_ROUNDS = 6
_LEAST_SHARE = 0.05  # of an edge's weight, so that a node that no runs agree on still has a home


def consensus(
    graph: Any,
    objective: Objective | None = None,
    *,
    n_runs: int = 16,
    resolution: float | None = None,
    weight: Any = "weight",
    signed: bool = False,
    bipartite: bool = False,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find the communities that runs of `leiden` with many seeds agree on.

    Each edge is weighted by the share of the runs that put its ends together. The runs are then
    repeated on that graph until they agree. The result depends far less on the seed than one run
    does, and may score a little lower.

    Parameters
    ----------
    n_runs : int
        The runs in each round.
    graph, objective, resolution, weight, signed, bipartite, seed, threads, progress
        As in `louvain`.

    Returns
    -------
    Partition
        With its score on the given graph. `converged` says whether the runs came to agree; if not,
        it is the run that is most like the others.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.consensus(nx.ring_of_cliques(6, 5)).n_communities
    6
    """
    objective, n_runs = additive_objective(objective, resolution), whole_number("n_runs", n_runs, 2)
    salt, report = salt_from(seed), reporter(progress)
    with Team(thread_count(threads)) as team:
        given = as_any_graph(graph, team, Reading.checked(weight, signed, bipartite))
        ordered = in_name_order(given, team)
        graph = given if ordered is None else ordered.graph
        labels, agreed = _agree(graph, objective, n_runs, Search(team, salt), report)
        labels = largest_first(labels)
        result = Partition(labels, objective._score(graph, labels, team), agreed, graph.names)
    if ordered is not None:
        result._put_back(ordered, given.names)
    report(1.0)
    return result


def _agree(
    graph: Graph, objective: Objective, n_runs: int, search: Search, report: Progress
) -> tuple[Labels, bool]:
    matrix, voted = graph._matrix, graph
    tails, weights = rows_of(matrix.indptr), matrix.data.astype(np.float64)
    for number in range(_MOST_ROUNDS):
        network, total = objective._network(voted, search.team)
        search.tolerance, runs, votes = TOLERANCE * total, [], np.zeros(len(tails), np.int32)
        for run in range(n_runs):
            runs.append(Groups(flatten(iterate(1, network, None, search, lambda _: None))).labels)
            search.next_level()
            votes += runs[-1][tails] == runs[-1][matrix.indices]
            report(1 - 0.5 ** (number + (run + 1) / n_runs))
        if not (votes % n_runs).any():
            return runs[0], True
        weights = np.maximum(weights * votes / n_runs, _LEAST_SHARE * matrix.data)
        reweighted = from_arrays(*matrix[:2], weights, graph.n_nodes, search.team)
        voted = Graph._of(*graph._parts._replace(matrix=reweighted, names=None), grid=graph._grid)
    support = [(2 * votes - n_runs)[run[tails] == run[matrix.indices]].sum() for run in runs]
    return runs[int(np.argmax(support))], False
