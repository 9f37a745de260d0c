"""The benchmark of Lancichinetti, Fortunato and Radicchi, with Le's extensions."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.checks import salt_from, thread_count
from .._base.team import Team
from .._graph.graph import Graph
from .._graph.matrix import checked_matrix, summed, transposed
from ._configuration_model import Edges, draw_edges
from ._memberships import Plan, draw_plan
from ._settings import Settings, UnluckyDrawError
from ._weights import fit_weights

# A hub that only just fits its community may find too few partners among members of low degree.
# If that spoils a draw, the next places hubs in larger communities.
_DENSITIES = (1.0, 0.6, 0.3)
# Luck matters only to a small graph, so a large one gets few draws and a refusal is never slow.
_MAX_DRAWS, _ENDS_IN_ALL_DRAWS = 100, 1_000_000


def lfr(
    n_nodes: int,
    *,
    mixing: float = 0.3,
    mean_degree: float = 10,
    max_degree: int | None = None,
    community_sizes: tuple[int, int] | None = None,
    degree_exponent: float = 2.5,
    size_exponent: float = 1.5,
    directed: bool = False,
    weight_mixing: float | None = None,
    weight_exponent: float = 1.5,
    mixing_spread: float = 0.0,
    n_outliers: int = 0,
    n_overlapping: int = 0,
    n_memberships: int = 2,
    seed: int = 0,
    threads: int | None = None,
) -> tuple[Graph, NDArray[np.int32] | list[set[int]]]:
    """Make a random graph with planted communities: the LFR benchmark.

    Degrees and community sizes follow power laws. There are no loops or repeated edges, and the
    order of the nodes says nothing about their communities.

    Parameters
    ----------
    n_nodes : int
        The number of nodes, outliers included.
    mixing : float
        The share of each node's edges that leave its community, from 0 to 1.
    mean_degree : float
        The mean degree; in a directed graph, the mean in-degree.
    max_degree : int, optional
        The limit on the degree, or on the in-degree. By default twice `mean_degree`.
    community_sizes : (int, int), optional
        The smallest and largest size allowed. By default from just above `mean_degree` to ten
        times it, with the upper end moved to suit a small graph or a high `max_degree`.
    degree_exponent, size_exponent : float
        A degree or size ``x`` has a probability in proportion to ``x ** -exponent``.
    directed : bool
        If true, in-degrees follow the power law, and a community's nodes have about equal
        out-degrees. `mixing` holds for both.
    weight_mixing : float, optional
        Makes the graph weighted: the share of each node's strength that leaves its community.
    weight_exponent : float
        With `weight_mixing`, a node's strength is about ``degree ** weight_exponent``. Both count
        arcs in either direction.
    mixing_spread : float
        Each community draws its own mixing uniformly from ``mixing ± mixing_spread``.
    n_outliers : int
        The number of nodes that are in no community and link at random.
    n_overlapping : int
        The number of nodes that are in several communities.
    n_memberships : int
        The number of communities that each overlapping node is in.
    seed : int
        The same settings and seed give the same graph, at any number of threads.
    threads : int, optional
        By default, the usable processors, up to 16 or ``OMP_NUM_THREADS``.

    Returns
    -------
    graph : Graph
    truth : ndarray of int32, or list of set
        Each node's community, from 0, largest first. With overlapping nodes, the communities as
        sets of nodes, largest first. Either way each outlier is a community of one, at the end.

    Raises
    ------
    ValueError
        If the settings contradict each other, or if meeting them would leave more than about 1%
        of the edges out, or on the wrong side of a community's border.

    Examples
    --------
    >>> import parcella as pc
    >>> graph, truth = pc.generators.lfr(1000, mixing=0.2)
    >>> graph.n_nodes, round(graph.n_edges, -2)
    (1000, 5000)
    >>> pc.metrics.normalized_mutual_information(pc.louvain(graph), truth) > 0.9
    True
    """
    settings = Settings(
        n_nodes=n_nodes,
        mixing=mixing,
        mean_degree=mean_degree,
        max_degree=max_degree,
        community_sizes=community_sizes,
        degree_exponent=degree_exponent,
        size_exponent=size_exponent,
        directed=directed,
        weight_mixing=weight_mixing,
        weight_exponent=weight_exponent,
        mixing_spread=mixing_spread,
        n_outliers=n_outliers,
        n_overlapping=n_overlapping,
        n_memberships=n_memberships,
    )
    rng = np.random.default_rng(salt_from(seed))
    with Team(thread_count(threads)) as team:
        plan, within, between = _draw(settings, rng, team)
        matrix = checked_matrix(_adjacency(within, between, plan, settings, team), team)
    return Graph._of(matrix, directed=settings.directed), _truth(plan, settings)


def _draw(settings: Settings, rng: np.random.Generator, team: Team) -> tuple[Plan, Edges, Edges]:
    affordable = int(_ENDS_IN_ALL_DRAWS / (settings.n_seats * settings.mean_degree))
    for k in range(max(len(_DENSITIES), min(affordable, _MAX_DRAWS))):
        try:
            plan = draw_plan(settings, _DENSITIES[k % len(_DENSITIES)], rng, team)
            return plan, *draw_edges(plan, settings.directed, rng, team)
        except UnluckyDrawError as error:
            cause = str(error)
    raise ValueError(
        f"found no graph with max_degree={settings.max_degree} and "
        f"community_sizes={settings.community_sizes}: {cause}"
    )


def _adjacency(
    within: Edges, between: Edges, plan: Plan, settings: Settings, team: Team
) -> sparse.csr_array:
    tails, heads = np.append(within.tails, between.tails), np.append(within.heads, between.heads)
    weights: NDArray[np.floating]
    if settings.weight_mixing is None:
        weights = np.ones(len(tails), np.float32)
    else:
        weights = fit_weights(within, between, plan, settings)
    arcs = summed(tails, heads, weights, settings.n_nodes, team)
    arcs.data = arcs.data.astype(weights.dtype, copy=False)
    return arcs if settings.directed else arcs + transposed(arcs, team)


def _truth(plan: Plan, settings: Settings) -> NDArray[np.int32] | list[set[int]]:
    labels = plan.community.copy()
    if settings.n_outliers:
        labels[labels == len(plan.sizes) - 1] += np.arange(settings.n_outliers, dtype=np.int32)
    if not settings.n_overlapping:
        return labels
    groups = np.split(plan.node[np.argsort(labels)], np.cumsum(np.bincount(labels))[:-1])
    return [set(group.tolist()) for group in groups]
