"""Whether communities are more than what chance gives any graph."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.checks import reporter, salt_from, thread_count, whole_number
from .._base.team import Team
from .._base.types import Labels, Progress
from .._community.methods import leiden
from .._engine.objectives import Modularity
from .._graph.convert import as_graph
from .._graph.edges import Edges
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

    The edges are rewired so that every node keeps its degree. Each edge keeps its weight, and
    mutual arcs stay mutual. Real communities score higher than those of the rewired graphs, and
    change less when a few edges do (Karrer, Levina and Newman). It takes three runs of `leiden`
    for each trial.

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
        links, trials = _Links.of(graph), []

        def partition(links: _Links) -> tuple[Labels, float]:
            changed = Graph._of(links.arcs().matrix(team), None, graph.directed)
            found = leiden(changed, objective, seed=int(rng.integers(2**31)), threads=threads)
            return found.labels, found.quality

        for trial in range(n_trials):
            random = links
            for _ in range(_N_SHUFFLES):
                random = random.swapped(1, rng)
            own, quality = partition(random)
            kept = [
                adjusted_rand_index(partition(whole.swapped(_PERTURBED, rng))[0], before)
                for whole, before in ((links, labels), (random, own))
            ]
            trials.append([quality, *kept])
            report((trial + 1) / (n_trials + 1))
        result = Significance(objective._score(graph, labels, team), np.array(trials))
    report(1.0)
    return result


class _Links(NamedTuple):
    """The linked pairs of nodes. A pair is one-way if it has no weight back."""

    n_nodes: int
    ends: NDArray[np.int64]
    weights: NDArray[np.float64]  # (pair, there or back)

    @classmethod
    def of(cls, graph: Graph) -> "_Links":
        matrix = graph.adjacency
        tails, heads = matrix.nonzero()
        keys = tails * np.int64(graph.n_nodes) + heads
        back = np.zeros(len(keys))
        mirrored = heads * np.int64(graph.n_nodes) + tails
        _, arcs, reverses = np.intersect1d(keys, mirrored, True, return_indices=True)
        back[arcs] = matrix.data[reverses] * (tails != heads)[arcs]
        kept = (back == 0) | (tails < heads)
        ends = np.column_stack([tails, heads]).astype(np.int64)
        return cls(graph.n_nodes, ends[kept], np.column_stack([matrix.data, back])[kept])

    def arcs(self) -> Edges:
        ends, weights = np.vstack([self.ends, self.ends[:, ::-1]]), self.weights.T.ravel()
        return Edges(range(self.n_nodes), ends[weights > 0], weights[weights > 0], True)

    def swapped(self, share: float, rng: np.random.Generator) -> "_Links":
        """Let random links of one kind trade their heads, where that makes no loop or repeat."""
        is_mutual = self.weights[:, 1] > 0
        is_turned = (is_mutual & (rng.random(len(is_mutual)) < 0.5))[:, np.newaxis]
        ends, weights = (np.where(is_turned, a[:, ::-1], a) for a in (self.ends, self.weights))
        for is_of_kind in is_mutual, ~is_mutual:
            free = rng.permutation(np.flatnonzero(is_of_kind & (ends[:, 0] != ends[:, 1])))
            if count := min(round(share * len(free) / 2), len(free) // 2):
                chosen = free[: 2 * count]
                traded = np.column_stack([ends[chosen, 0], ends[np.roll(chosen, count), 1]])
                keys = np.sort(np.vstack([traded, ends])) @ [self.n_nodes, 1]
                _, places, uses = np.unique(keys, return_inverse=True, return_counts=True)
                is_new = (uses[places[: 2 * count]] == 1) & (traded[:, 0] != traded[:, 1])
                is_new &= np.roll(is_new, count)
                ends[chosen[is_new]] = traded[is_new]
        return self._replace(ends=ends, weights=weights)
