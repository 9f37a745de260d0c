"""Meta-LPAm+: label propagation that may go downhill, between merges of communities."""

from functools import partial
from typing import Any

import numpy as np

from .._base.checks import real_number, reporter, thread_count, whole_number
from .._base.team import Team
from .._base.types import Labels, Progress
from .._engine.aggregate import aggregate
from .._engine.gain import Communities
from .._engine.groups import Groups, connected
from .._engine.multilevel import Search
from .._engine.network import Network
from .._engine.objectives import Objective
from .._graph.convert import as_graph
from .._graph.sources import Reading
from .controls import Controls
from .meta_lpam_cy import pair_up, record_to_record
from .methods import Job, chosen_objective
from .partition import Partition


def meta_lpam(
    graph: Any,
    objective: Objective | None = None,
    *,
    resolution: float | None = None,
    initial: Any = None,
    deviation: float = 0.02,
    patience: int = 100,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find communities by Le's Meta-LPAm+: slow, and thorough where the structure is weak.

    It moves single nodes, at times for the worse so as to leave a local maximum, and merges pairs
    of communities, until no merge gains. It also makes a quick run with no moves for the worse,
    which is LPAm+, and returns the better result. The search runs on one thread. The other
    parameters and the result are those of `louvain`, except that there is only one level.

    Parameters
    ----------
    deviation : float
        How far modularity may fall below the best so far; Le's DEV. For another objective, it is
        a share of the graph's total weight.
    patience : int
        How many tries in a row may fail to beat the best before communities are merged; Le's
        max_no. The time is about in proportion to it. With 0, the method is LPAm+.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> club = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
    >>> round(pc.meta_lpam(club).quality, 3)
    0.42
    """
    deviation = real_number("deviation", deviation, zero=True)
    patience = min(whole_number("patience", patience, 0), np.iinfo(np.int64).max)
    report = reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
    settings = chosen_objective(objective, resolution), Controls(), initial
    # On a large, sparse graph, straying before the first merges can do lasting harm.
    plain, thorough = (
        Job(partial(_search, *limits), *settings).run(graph, Reading(), seed, threads, reports)
        for limits, reports in (((0.0, 0), None), ((deviation, patience), report))
    )
    return plain if plain.quality > thorough.quality + 1e-11 * abs(plain.quality) else thorough


def _search(
    deviation: float,
    patience: int,
    network: Network,
    labels: Labels | None,
    search: Search,
    report: Progress,
) -> list[Labels]:
    """Run Le's Algorithm 13."""
    team = search.team
    total = float(np.broadcast_to(network.weights, network.n_entries).sum(dtype=np.float64))
    for done in range(1, search.max_rounds + 1):
        start = Communities(network, team, labels)
        record = record_to_record(start, total, deviation, patience, search.salt, team)
        groups = connected(network, Groups(record), team)
        pairs = Groups(pair_up(aggregate(network, groups, team), search.salt, team))
        labels = pairs.labels[groups.labels]
        if pairs.n == groups.n:
            break
        search.next_level()
        report(1 - 0.9**done)
    else:
        search.converged = False
    assert labels is not None
    return [labels]
