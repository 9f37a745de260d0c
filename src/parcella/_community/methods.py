"""Community detection by optimising an objective."""

from collections.abc import Callable
from functools import partial
from typing import Any

from .._base.checks import reporter, salt_from, thread_count, whole_number
from .._base.team import Team
from .._base.types import Labels, Progress
from .._engine.fce import fce_level, refined_fce
from .._engine.groups import Groups, connected
from .._engine.leiden import iterate, iterate_while_rising
from .._engine.louvain import louvain_level
from .._engine.multilevel import Search, climb, flatten
from .._engine.network import Network
from .._engine.objectives import Modularity, Objective
from .._graph.convert import as_graph
from .._graph.labels import as_labels
from .partition import Partition, largest_first

_TOLERANCE = 1e-4  # of the total weight


def fce(
    graph: Any,
    objective: Objective | None = None,
    *,
    resolution: float | None = None,
    initial: Any = None,
    refine: bool = True,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find communities by Browet's fast community extraction.

    Every node is assigned to its best neighbour, and the components of these assignments are the
    communities. They are corrected by splits and by moves of whole branches, then merged into
    single nodes, level by level. The other parameters and the result are those of `louvain`.

    Parameters
    ----------
    refine : bool
        Whether to correct only briefly, and to move single nodes on the way back down the levels.
        False runs the algorithm of the thesis, which is slower and mostly scores lower.

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> two_triangles = np.kron(np.eye(2), 1 - np.eye(3))
    >>> pc.fce(two_triangles).communities()
    [{0, 1, 2}, {3, 4, 5}]
    """
    optimise = refined_fce if refine else partial(climb, fce_level)
    return _detect(optimise, graph, objective, resolution, initial, seed, threads, progress)


def louvain(
    graph: Any,
    objective: Objective | None = None,
    *,
    resolution: float | None = None,
    initial: Any = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find communities by the Louvain method: move single nodes, merge communities, repeat.

    Parameters
    ----------
    graph : Graph, sparse or dense adjacency matrix, NetworkX or igraph graph, or path
        Weights must not be negative. A matrix that is not symmetric is a directed graph.
    objective : optional
        What to maximise: `Modularity` (the default), `CPM`, `ErdosRenyi`, `RonhovdeNussinov` or
        `WindowedModularity`.
    resolution : float, optional
        Short for ``objective=Modularity(resolution)``. Higher gives smaller communities.
    initial : array, mapping, groups or Partition, optional
        Communities to start from, in any form that `Modularity.score` takes. The result scores
        no lower.
    seed : int
        The same graph and seed give the same labels, at any number of threads.
    threads : int, optional
        By default, the usable processors, up to 16 or ``OMP_NUM_THREADS``.
    progress : callable, optional
        Called now and then with a rough fraction done, and lastly with 1.

    Returns
    -------
    Partition
        Every community is connected.

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> two_triangles = np.kron(np.eye(2), 1 - np.eye(3))
    >>> pc.louvain(two_triangles).labels
    array([0, 0, 0, 1, 1, 1], dtype=int32)
    """
    optimise = partial(climb, louvain_level)
    return _detect(optimise, graph, objective, resolution, initial, seed, threads, progress)


def leiden(
    graph: Any,
    objective: Objective | None = None,
    *,
    resolution: float | None = None,
    initial: Any = None,
    n_iterations: int | None = 2,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find communities by the Leiden method, which scores higher than `louvain` and takes longer.

    It refines communities into well-knit pieces before it merges them into nodes, so that a piece
    can still change community. The other parameters and the result are those of `louvain`.

    Parameters
    ----------
    n_iterations : int or None
        How often to run, each time from the last result. None runs until the score stops rising.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.leiden(nx.karate_club_graph(), n_iterations=None).n_communities
    4
    """
    if n_iterations is not None:
        n_iterations = whole_number("n_iterations (None runs until stable)", n_iterations)
    optimise = iterate_while_rising if n_iterations is None else partial(iterate, n_iterations)
    return _detect(optimise, graph, objective, resolution, initial, seed, threads, progress)


def _objective(objective: Objective | None, resolution: float | None) -> Objective:
    if objective is None:
        return Modularity(1.0 if resolution is None else resolution)
    if not isinstance(objective, Objective):
        raise TypeError(
            f"objective must be one such as Modularity() or CPM(0.1), not {objective!r}"
        )
    if resolution is not None:
        raise ValueError("give resolution to the objective, or leave the objective out")
    return objective


def _detect(
    optimise: Callable[[Network, Labels | None, Search, Progress], list[Labels]],
    graph: Any,
    objective: Objective | None,
    resolution: float | None,
    initial: Any,
    seed: int,
    threads: int | None,
    progress: Progress | None,
) -> Partition:
    objective, salt, report = _objective(objective, resolution), salt_from(seed), reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        start = None if initial is None else as_labels(graph, initial, "initial")
        network, total_weight = objective._network(graph, team)
        score = partial(objective._score, graph, team=team)
        search = Search(team, salt, _TOLERANCE * total_weight, score=score)
        steps = optimise(network, start, search, report)
        labels = largest_first(flatten(steps))
        quality = score(labels)
        if start is not None:
            # Moves made at the same time can undo each other's gain.
            start = connected(network, Groups(start), team).labels
            start_quality = score(start)
            if start_quality > quality:
                labels, quality, steps = largest_first(start), start_quality, []
    report(1.0)
    return Partition(labels, quality, search.converged, graph.names, steps)
