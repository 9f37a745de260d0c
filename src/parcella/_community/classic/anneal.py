"""Simulated annealing, after Guimerà and Amaral."""

from functools import partial
from typing import Any

import numpy as np

from ..._base.checks import thread_count, whole_number
from ..._base.team import Team
from ..._base.types import Labels, Progress
from ..._engine.gain import Communities
from ..._engine.groups import Groups
from ..._engine.leiden import iterate_while_rising
from ..._engine.multilevel import Search, flatten
from ..._engine.network import Network
from ..._engine.objectives import Objective
from ..._graph.convert import as_graph
from ..._graph.sources import Reading
from ..controls import Controls
from ..methods import Job, additive_objective
from ..partition import Partition
from .anneal_cy import cool
from .trees import refuse_if

_N_SWEEPS, _COLDEST = 150, 0.05  # of the temperature at the start of a cycle
_HOTTEST = 0.8, 0.2, 0.4  # in mean weights of an edge, in turn
_MOST_WORK = 2e7  # edges times cycles


def anneal(
    graph: Any,
    objective: Objective | None = None,
    *,
    resolution: float | None = None,
    initial: Any = None,
    n_cycles: int = 30,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Search for the very best partition of a small graph, by simulated annealing.

    Nodes move at random, less and less often to a worse place. Leiden's steps then merge and split
    whole groups, and the best result so far is heated again. It takes some hundred times as long as
    `leiden`. The other parameters and the result are those of `louvain`.

    Parameters
    ----------
    n_cycles : int
        How often to heat and cool.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> club = nx.to_numpy_array(nx.karate_club_graph(), weight=None)
    >>> round(pc.anneal(club).quality, 4)
    0.4198
    """
    objective, n_cycles = (
        additive_objective(objective, resolution),
        whole_number("n_cycles", n_cycles),
    )
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
    refuse_if(graph.n_edges * n_cycles > _MOST_WORK, graph, "anneal", "leiden, or fewer n_cycles")
    job = Job(partial(_cycles, n_cycles), objective, Controls(), initial)
    return job.run(graph, Reading(), seed, threads, progress)


def _cycles(
    n_cycles: int, network: Network, best: Labels | None, search: Search, report: Progress
) -> list[Labels]:
    assert search.score is not None
    unit = float(network.weights.mean(dtype=float)) if network.n_entries else 1.0
    search.tolerance, record = 0, -np.inf
    for cycle in range(n_cycles):
        hottest = unit * _HOTTEST[cycle % len(_HOTTEST)]
        communities = Communities(network, search.team, best)
        temperatures = np.geomspace(hottest, _COLDEST * hottest, _N_SWEEPS)
        cool(communities, temperatures, search.salt)
        start = Groups(communities.labels).labels
        labels = flatten(iterate_while_rising(network, start, search, lambda _: None))
        search.next_level()
        if (score := search.score(labels)) > record + 1e-10 * abs(score):
            best, record = labels, score
        report((cycle + 1) / (n_cycles + 1))
    assert best is not None
    return [best]
