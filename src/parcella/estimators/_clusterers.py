"""The graph methods as clusterers of samples."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np

from .._base.checks import whole_number
from .._base.extras import require
from .._community import methods
from .._community.paris import paris
from .._community.partition import Partition

require("sklearn", "sklearn", "use the estimators")

from sklearn.base import BaseEstimator, ClusterMixin  # noqa: E402
from sklearn.neighbors import NearestNeighbors  # noqa: E402
from sklearn.utils import check_random_state  # noqa: E402
from sklearn.utils.validation import check_non_negative, validate_data  # noqa: E402

_AFFINITIES = "nearest_neighbors", "precomputed"


class _OnAGraph(ClusterMixin, BaseEstimator):
    n_neighbors: int
    metric: Any
    affinity: str
    n_jobs: int | None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.pairwise = "precomputed" in (self.affinity, self.metric)
        tags.input_tags.positive_only = tags.input_tags.pairwise
        return tags

    def _graph(self, samples: Any) -> Any:
        if self.affinity not in _AFFINITIES:
            raise ValueError(f"affinity must be one of {_AFFINITIES}, not {self.affinity!r}")
        samples = validate_data(self, samples, accept_sparse="csr")
        if self.affinity == "precomputed":
            check_non_negative(samples, f"{type(self).__name__}.fit")
            return samples
        count = min(whole_number("n_neighbors", self.n_neighbors), samples.shape[0] - 1)
        if count == 0:
            return np.zeros((1, 1))
        finder = NearestNeighbors(n_neighbors=count, metric=self.metric, n_jobs=self.n_jobs)
        nearest = finder.fit(samples).kneighbors_graph()
        return (nearest + nearest.T) / 2

    def _threads(self) -> int | None:
        return None if self.n_jobs is None or self.n_jobs < 0 else self.n_jobs


class _Optimiser(_OnAGraph):
    _method: Callable[..., Partition]

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        resolution: float = 1.0,
        n_neighbors: int = 15,
        metric: Any = "euclidean",
        affinity: str = "nearest_neighbors",
        min_size: int | None = None,
        max_size: int | None = None,
        random_state: Any = 0,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters, self.resolution = n_clusters, resolution
        self.n_neighbors, self.metric, self.affinity = n_neighbors, metric, affinity
        self.min_size, self.max_size = min_size, max_size
        self.random_state, self.n_jobs = random_state, n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the rows of `X`, and set ``labels_``, ``n_clusters_`` and ``modularity_``."""
        graph, seed = self._graph(X), self.random_state
        if not isinstance(seed, int | np.integer):
            seed = check_random_state(seed).randint(2**31 - 1)
        if (
            self.n_clusters is not None
            and whole_number("n_clusters", self.n_clusters) > graph.shape[0]
        ):
            raise ValueError(
                f"n_samples={graph.shape[0]} is less than n_clusters={self.n_clusters}"
            )
        part = self._method(
            graph,
            resolution=self.resolution,
            n_communities=self.n_clusters,
            min_size=self.min_size,
            max_size=self.max_size,
            seed=seed,
            threads=self._threads(),
        )
        self.labels_, self.n_clusters_ = part.labels, part.n_communities
        self.modularity_ = part.quality
        return self


class Leiden(_Optimiser):
    """Cluster samples by `parcella.leiden` on their nearest-neighbour graph.

    Parameters
    ----------
    n_clusters : int, optional
        By default, as many as the resolution gives.
    n_neighbors : int
        Two samples share a weight of 1 if each is among the other's nearest, and half if one is.
    metric : str or callable
        As in scikit-learn's ``NearestNeighbors``.
    affinity : {"nearest_neighbors", "precomputed"}
        With "precomputed", `X` is the graph's adjacency matrix.
    random_state : int, RandomState or None
    n_jobs : int, optional
        For the search of neighbours, as in scikit-learn, and the threads of the method.
    resolution, min_size, max_size
        As in `parcella.leiden`.

    Examples
    --------
    >>> import parcella as pc
    >>> pc.estimators.Leiden(n_neighbors=2).fit_predict([[0], [1], [2], [10], [11], [12]])
    array([0, 0, 0, 1, 1, 1], dtype=int32)
    """

    _method = staticmethod(methods.leiden)


class Louvain(_Optimiser):
    """Cluster samples by `parcella.louvain`, with the parameters of `Leiden`."""

    _method = staticmethod(methods.louvain)


class FCE(_Optimiser):
    """Cluster samples by `parcella.fce`, with the parameters of `Leiden`."""

    _method = staticmethod(methods.fce)


class Paris(_OnAGraph):
    """Cluster samples by cutting the tree of `parcella.paris`, with parameters of `Leiden`."""

    def __init__(
        self,
        n_clusters: int | None = None,
        *,
        resolution: float = 1.0,
        n_neighbors: int = 15,
        metric: Any = "euclidean",
        affinity: str = "nearest_neighbors",
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters, self.resolution = n_clusters, resolution
        self.n_neighbors, self.metric, self.affinity = n_neighbors, metric, affinity
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Cluster the rows of `X`, and set ``labels_``, ``n_clusters_`` and ``hierarchy_``."""
        tree = paris(self._graph(X), threads=self._threads())
        if self.n_clusters is None:
            self.labels_ = tree.cut(resolution=self.resolution)
        elif whole_number("n_clusters", self.n_clusters) > tree.n_leaves:
            raise ValueError(f"n_samples={tree.n_leaves} is less than n_clusters={self.n_clusters}")
        else:
            self.labels_ = tree.cut(self.n_clusters)
        self.hierarchy_, self.n_clusters_ = tree, int(self.labels_.max()) + 1
        return self
