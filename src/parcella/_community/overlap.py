"""Results in which a node may lie in several communities."""

from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.checks import real_number
from .._base.types import Labels
from .._graph.name_order import InNameOrder
from .partition import Partition


def tidy(shares: sparse.csr_array) -> tuple[sparse.csr_array, Labels, Labels]:
    """Drop empty columns, and put first those that hold the largest share of the most nodes.

    No row may be empty. Return the matrix, each row's largest column, and each column's new place.
    """
    shares.sort_indices()
    starts, width = shares.indptr[:-1], shares.shape[1]
    top = np.repeat(np.maximum.reduceat(shares.data, starts), np.diff(shares.indptr))
    # The margin keeps rounding from deciding between equal shares.
    main = np.minimum.reduceat(np.where(shares.data > top - 1e-9, shares.indices, width), starts)
    sizes = np.bincount(shares.indices, minlength=width)
    order = np.lexsort((-sizes, -np.bincount(main, minlength=width)))
    place = np.empty(width, np.int32)
    place[order] = np.arange(width)
    shape = shares.shape[0], np.count_nonzero(sizes)
    shares = sparse.csr_array((shares.data, place[shares.indices], shares.indptr), shape=shape)
    shares.sort_indices()
    return shares, place[main], place


class SoftPartition(Partition):
    """A `Partition` in which a node may have several shares. `soft_communities` makes it.

    Attributes
    ----------
    membership : scipy.sparse.csr_array
        A row for each node, which sums to 1, and a column for each community.
    labels : ndarray of int32
        The community of each node's largest share. Communities are numbered from 0 by how many
        nodes they label, most first.
    """

    def __init__(
        self,
        membership: sparse.csr_array,
        labels: Labels,
        quality: float,
        converged: bool,
        names: Sequence[Hashable],
    ) -> None:
        super().__init__(labels, quality, converged, names)
        self.membership = membership

    def _put_back(self, ordered: InNameOrder, names: Sequence[Hashable]) -> None:
        super()._put_back(ordered, names)
        self.membership = self.membership[ordered.places]

    @property
    def n_communities(self) -> int:
        """The number of communities, with those that are no node's largest share."""
        return int(self.membership.shape[1])

    def communities(self, min_share: float = 0.0) -> list[set[Hashable]]:
        """Return the communities as sets of node names, in the order of their columns.

        Parameters
        ----------
        min_share : float
            Leave out members with a smaller share than this, and communities that then have none.
        """
        if real_number("min_share", min_share, zero=True) > 1:
            raise ValueError(f"min_share must be from 0 to 1, not {min_share}")
        columns = self.membership.tocsc()
        columns.data[columns.data < min_share - 1e-9] = 0
        columns.eliminate_zeros()
        members = [self.names[node] for node in columns.indices.tolist()]
        return [set(members[a:b]) for a, b in pairwise(columns.indptr.tolist()) if a < b]


class EdgePartition(SoftPartition):
    """Communities of a graph's edges. `edge_communities` makes it.

    It is also a `SoftPartition` of the nodes: a node's share in a community is the part of its
    weight on that community's edges. A node with no edge has a community to itself.

    Attributes
    ----------
    edges : ndarray of int32, shape (n_edges, 2)
        The ends of each edge, as positions in `names`.
    edge_labels : ndarray of int32
        Each edge's community, as a column of `membership`.
    """

    def __init__(
        self,
        membership: sparse.csr_array,
        labels: Labels,
        quality: float,
        converged: bool,
        names: Sequence[Hashable],
        edges: NDArray[np.int32],
        edge_labels: Labels,
    ) -> None:
        super().__init__(membership, labels, quality, converged, names)
        self.edges = edges
        self.edge_labels = edge_labels

    def _put_back(self, ordered: InNameOrder, names: Sequence[Hashable]) -> None:
        super()._put_back(ordered, names)
        edges = ordered.order[self.edges]
        if not ordered.graph.directed:
            edges.sort()
        rows = np.lexsort(edges.T[::-1])
        self.edges, self.edge_labels = edges[rows], self.edge_labels[rows]
