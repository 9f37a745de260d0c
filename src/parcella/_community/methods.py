"""Community detection by optimising an objective."""

import numbers
from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple

from .._base.checks import reporter, salt_from, thread_count, whole_number
from .._base.team import Team
from .._base.types import Labels, Progress
from .._engine.demands import Optimiser
from .._engine.fce import fce_level, refined_fce
from .._engine.groups import Groups, connected
from .._engine.leiden import iterate, iterate_while_rising
from .._engine.louvain import louvain_level
from .._engine.multilevel import Search, climb, flatten
from .._engine.network import Network
from .._engine.objectives import Modularity, Objective
from .._engine.surprise import Surprise
from .._graph.convert import as_any_graph
from .._graph.graph import Graph
from .._graph.labels import as_labels
from .._graph.name_order import in_name_order
from .._graph.sources import Reading
from .controls import Controls
from .partition import Partition, largest_first

TOLERANCE = 1e-4  # of the total weight
_COARSER = 0.4  # times the resolution
_MOST_RETUNINGS = 10


def fce(
    graph: Any,
    objective: Objective | None = None,
    *,
    resolution: float | None = None,
    initial: Any = None,
    n_communities: int | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    fixed: Mapping[Any, Any] | None = None,
    weight: Any = "weight",
    signed: bool = False,
    bipartite: bool = False,
    refine: bool = True,
    seed: int | None = 0,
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
    optimise = refined_fce if refine else _fce_as_printed
    controls = Controls.checked(n_communities, min_size, max_size, fixed)
    job = Job(optimise, chosen_objective(objective, resolution), controls, initial)
    return job.run(graph, Reading.checked(weight, signed, bipartite), seed, threads, progress)


def louvain(
    graph: Any,
    objective: Objective | None = None,
    *,
    resolution: float | None = None,
    initial: Any = None,
    n_communities: int | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    fixed: Mapping[Any, Any] | None = None,
    weight: Any = "weight",
    signed: bool = False,
    bipartite: bool = False,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find communities by the Louvain method: move single nodes, merge communities, repeat.

    Parameters
    ----------
    graph : Graph, sparse or dense adjacency matrix, NetworkX, igraph or NetworKit graph, or path
        A matrix that is not symmetric is a directed graph.
    objective : optional
        What to maximise: `Modularity` (the default), `CPM`, `ErdosRenyi`, `RonhovdeNussinov`,
        `Surprise` or `WindowedModularity`.
    resolution : float, optional
        Short for ``objective=Modularity(resolution)``. Higher gives smaller communities.
    initial : array, mapping, groups or Partition, optional
        Communities to start from, in any form that `Modularity.score` takes. The result scores
        no lower, if they meet the constraints below.
    n_communities : int, optional
        Exactly this many. The resolution is then only where the search for them starts.
    min_size, max_size : int, optional
        The fewest and the most nodes in a community.
    fixed : dict, optional
        A label for some nodes, by name. Those of one label stay together, and those of different
        labels apart. A label that is a number below the count of communities is kept in the result.
    weight, signed, bipartite
        As in `Graph`: the edges' attribute, or None to ignore weights; whether weights may be
        negative; and whether the matrix links its rows to its columns.
    seed : int or None
        The same graph and seed give the same labels, at any number of threads and in any order of
        named nodes. None draws a new seed.
    threads : int, optional
        By default, the usable processors, up to 16 or ``OMP_NUM_THREADS``.
    progress : callable, optional
        Called at intervals with the approximate fraction done, and finally with 1.

    Returns
    -------
    Partition
        Every community is connected, with the fixed nodes of one label counting as linked. If the
        constraints on the count or sizes do not allow that, a warning says so.

    Raises
    ------
    ValueError
        If the constraints contradict each other or the graph.

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> two_triangles = np.kron(np.eye(2), 1 - np.eye(3))
    >>> pc.louvain(two_triangles).labels
    array([0, 0, 0, 1, 1, 1], dtype=int32)
    """
    optimise = partial(climb, louvain_level)
    controls = Controls.checked(n_communities, min_size, max_size, fixed)
    job = Job(optimise, chosen_objective(objective, resolution), controls, initial)
    return job.run(graph, Reading.checked(weight, signed, bipartite), seed, threads, progress)


def leiden(
    graph: Any,
    objective: Objective | None = None,
    *,
    resolution: float | None = None,
    initial: Any = None,
    n_communities: int | None = None,
    min_size: int | None = None,
    max_size: int | None = None,
    fixed: Mapping[Any, Any] | None = None,
    weight: Any = "weight",
    signed: bool = False,
    bipartite: bool = False,
    n_iterations: int | None = 2,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Partition:
    """Find communities by the Leiden method, which scores higher than `louvain` and takes longer.

    It refines communities into well-knit pieces before it merges them into nodes, so that a piece
    can still change community. The other parameters and the result are those of `louvain`.

    Parameters
    ----------
    n_iterations : int or None
        How often to run, each time from the last result. None or -1 runs until the score stops
        rising.

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> pc.leiden(nx.karate_club_graph(), n_iterations=None).n_communities
    4
    """
    optimise = leiden_optimiser(n_iterations)
    controls = Controls.checked(n_communities, min_size, max_size, fixed)
    job = Job(optimise, chosen_objective(objective, resolution), controls, initial)
    return job.run(graph, Reading.checked(weight, signed, bipartite), seed, threads, progress)


def leiden_optimiser(n_iterations: Any) -> Optimiser:
    if n_iterations is None or (isinstance(n_iterations, numbers.Integral) and n_iterations == -1):
        return iterate_while_rising
    return partial(iterate, whole_number("n_iterations (None runs until stable)", n_iterations))


def _fce_as_printed(
    network: Network, initial: Labels | None, search: Search, report: Progress
) -> list[Labels]:
    if network.rules is not None:
        raise ValueError(
            "refine=False is the algorithm of the thesis, which takes no negative weights, "
            "n_communities, min_size, max_size or fixed"
        )
    return climb(fce_level, network, initial, search, report)


def chosen_objective(objective: Objective | None, resolution: float | None) -> Objective:
    if objective is None:
        return Modularity(1.0 if resolution is None else resolution)
    if not isinstance(objective, Objective):
        raise TypeError(
            f"objective must be one such as Modularity() or CPM(0.1), not {objective!r}"
        )
    if resolution is not None:
        raise ValueError("give resolution to the objective, or leave the objective out")
    return objective


def additive_objective(objective: Objective | None, resolution: float | None) -> Objective:
    if isinstance(objective, Surprise):
        raise ValueError("Surprise is for leiden, louvain and fce; here use Modularity or CPM")
    return chosen_objective(objective, resolution)


class Job(NamedTuple):
    """A search, from the user's graph to the result."""

    optimise: Optimiser
    objective: Objective
    controls: Controls
    initial: Any

    def run(
        self,
        graph: Any,
        reading: Reading,
        seed: int | None,
        threads: int | None,
        progress: Progress | None,
    ) -> Partition:
        salt, report = salt_from(seed), reporter(progress)
        with Team(thread_count(threads)) as team:
            graph = as_any_graph(graph, team, reading)
            start = None if self.initial is None else as_labels(graph, self.initial, "initial")
            if (ordered := in_name_order(graph, team)) is None:
                result = self._search(graph, start, salt, team, report)
            else:
                start = None if start is None else start[ordered.order]
                result = self._search(ordered.graph, start, salt, team, report)
                result._put_back(ordered, graph.names)
        report(1.0)
        return result

    def _search(
        self, graph: Graph, start: Labels | None, salt: int, team: Team, report: Progress
    ) -> Partition:
        plan = self.controls.plan(graph)
        network, total_weight = self.objective._network(graph, team)
        score = partial(self.objective._score, graph, team=team)
        search = Search(team, salt, TOLERANCE * total_weight, score=score)
        optimise = self.optimise if plan is None else partial(plan.carry_out, self.optimise)
        retuned = partial(self.objective._retuned, graph, network, team=team)

        def settled(steps: list[Labels]) -> tuple[float, Labels, list[Labels]]:
            quality = score(labels := largest_first(flatten(steps)))
            for _ in range(_MOST_RETUNINGS):
                if (tangent := retuned(labels)) is None:
                    break
                further = optimise(tangent, labels, search, lambda _: None)
                if (risen := score(flatten(further))) <= quality + 1e-9 * abs(quality):
                    break
                steps, labels, quality = further, largest_first(flatten(further)), risen
            return quality, labels, steps

        quality, labels, steps = settled(optimise(network, start, search, report))
        if start is None and (tangent := retuned(labels)) is not None:
            # Retuning finds a local optimum. Having come from fine partitions, try from coarse.
            coarse = optimise(tangent.ruled(tangent.rules, _COARSER), None, search, lambda _: None)
            if (second := settled(coarse))[0] > quality:
                quality, labels, steps = second
        if start is not None:
            # Moves made at the same time can undo each other's gain.
            start = connected(network, Groups(start), team).labels
            if (plan is None or plan.is_met_by(start)) and (given := score(start)) > quality:
                labels, quality, steps = largest_first(start), given, []
        labels = labels if plan is None else plan.numbered(labels)
        return Partition(labels, quality, search.converged, graph.names, steps)
