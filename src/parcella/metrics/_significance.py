"""Whether communities are more than what chance gives any graph."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.checks import reporter, salt_from, thread_count, whole_number
from .._base.team import Team
from .._base.types import Labels, Progress
from .._community.methods import leiden
from .._engine.objectives import Modularity
from .._graph.convert import as_graph
from .._graph.edges import Edges, listed_edges
from .._graph.graph import Graph
from .._graph.labels import as_labels
from .._graph.name_order import in_name_order
from ._agreement import adjusted_rand_index

_N_SHUFFLES = 12  # swaps tried for each edge, to make a graph random
_PERTURBED = 0.1  # the share of the edges


class Significance:
    """How a partition compares with those of random graphs. `significance` makes it.

    Attributes
    ----------
    quality : float
        The partition's modularity.
    random_qualities : ndarray
        The modularity that `leiden` finds in each rewired graph.
    z_score : float
        How many of their standard deviations `quality` lies above their mean.
    p_value : float
        The share of the rewired graphs that score as high, counting the graph itself as one.
    robustness : float
        The mean adjusted Rand index between the partition and that of `leiden` after a tenth of the
        edges are rewired.
    random_robustness : float
        The same for the rewired graphs and their own partitions.
    """

    _is_result = True  # its constructor is not public

    def __init__(self, quality: float, trials: NDArray[np.float64]) -> None:
        self.quality, self.random_qualities = quality, trials[:, 0]
        self.robustness, self.random_robustness = trials[:, 1:].mean(0).tolist()
        lead, spread = quality - trials[:, 0].mean(), trials[:, 0].std(ddof=1)
        self.z_score = 0.0 if abs(lead) < 1e-9 else float(lead / max(spread, 1e-9))
        self.p_value = float((1 + np.sum(trials[:, 0] >= quality - 1e-9)) / (1 + len(trials)))

    def __repr__(self) -> str:
        return (
            f"<Significance: z {self.z_score:.1f}, p {self.p_value:.3f}; robustness "
            f"{self.robustness:.2f} against {self.random_robustness:.2f}>"
        )


def significance(
    graph: Any,
    communities: Any,
    *,
    resolution: float = 1.0,
    n_trials: int = 50,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Significance:
    """Test whether communities are real: even a random graph has some of high modularity.

    The edges are rewired so that every node keeps its degree; each keeps its weight. Real
    communities score higher than those of the rewired graphs, and change less when a few edges do
    (Karrer, Levina and Newman). It takes three runs of `leiden` for each trial.

    Parameters
    ----------
    communities : Partition, or anything that `Modularity.score` takes
    n_trials : int
        The number of rewired graphs. The least `p_value` is 1 / (`n_trials` + 1).
    graph, resolution, seed, threads, progress
        As in `louvain`.

    Returns
    -------
    Significance

    Examples
    --------
    >>> import networkx as nx, parcella as pc
    >>> graph = nx.ring_of_cliques(8, 6)
    >>> pc.metrics.significance(graph, pc.leiden(graph), n_trials=19).p_value
    0.05
    """
    objective, n_trials = Modularity(resolution), whole_number("n_trials", n_trials, 2)
    rng, report = np.random.default_rng(salt_from(seed)), reporter(progress)
    with Team(thread_count(threads)) as team:
        graph = as_graph(graph, team)
        labels = as_labels(graph, communities, "communities")
        if (ordered := in_name_order(graph, team)) is not None:
            graph, labels = ordered.graph, labels[ordered.order]
        ends, weights = listed_edges(graph._matrix, graph.directed)
        edges, trials = Edges(range(graph.n_nodes), ends, weights, graph.directed), []

        def partition(edges: Edges) -> tuple[Labels, float]:
            changed = Graph._of(edges.matrix(team), None, edges.directed)
            found = leiden(changed, objective, seed=int(rng.integers(2**31)), threads=threads)
            return found.labels, found.quality

        for trial in range(n_trials):
            random = edges
            for _ in range(_N_SHUFFLES):
                random = _swapped(random, 1, rng)
            own, quality = partition(random)
            kept = [
                adjusted_rand_index(partition(_swapped(whole, _PERTURBED, rng))[0], before)
                for whole, before in ((edges, labels), (random, own))
            ]
            trials.append([quality, *kept])
            report((trial + 1) / (n_trials + 1))
        result = Significance(objective._score(graph, labels, team), np.array(trials))
    report(1.0)
    return result


def _swapped(edges: Edges, share: float, rng: np.random.Generator) -> Edges:
    """Let random pairs of edges trade their heads, where that makes no loop and no repeat."""
    ends = edges.ends.astype(np.int64)
    if not edges.directed:
        ends = rng.permuted(ends, axis=1)

    def keys(pairs: np.ndarray) -> np.ndarray:
        return np.asarray((pairs if edges.directed else np.sort(pairs)) @ [len(edges.names), 1])

    free = rng.permutation(np.flatnonzero(ends[:, 0] != ends[:, 1]))
    count = min(round(share * len(free) / 2), len(free) // 2)
    chosen = free[: 2 * count]
    traded = np.column_stack([ends[chosen, 0], ends[np.roll(chosen, count), 1]])
    _, places, uses = np.unique(
        np.append(keys(traded), keys(ends)), return_inverse=True, return_counts=True
    )
    is_new = (uses[places[: 2 * count]] == 1) & (traded[:, 0] != traded[:, 1])
    is_new &= np.roll(is_new, count)
    ends[chosen[is_new]] = traded[is_new]
    return edges._replace(ends=ends)
