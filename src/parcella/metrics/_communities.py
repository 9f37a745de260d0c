"""Scores of communities that may overlap, or leave nodes out."""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.checks import thread_count
from .._base.team import Team
from .._graph.convert import as_graph
from .._graph.labels import Labelled, read_communities, read_for
from .._graph.matrix import rows_of, transposed
from ._membership import membership, node_names, with_overlaps

_BATCH = 1 << 20  # edges followed between two chances for Ctrl-C


def average_f1(communities: Any, truth: Any) -> float:
    """Average the F1 score of each community with its best match on the other side.

    Two sets score ``2 |A ∩ B| / (|A| + |B|)``. The result is the mean of two means: over the best
    scores of `communities`, and over those of `truth`. Small communities count as much as large.

    Parameters
    ----------
    communities, truth : groups, array_like, mapping or Partition
        Collections of node names, which may overlap and leave nodes out; or a label for each
        node; or a mapping from names to labels. A list of lists is read as groups, an array as
        labels. A label array follows the nodes of a Partition; otherwise they are 0, 1, 2, ...
        A `SoftPartition` stands for its ``communities()``.

    Returns
    -------
    float
        From 0 to 1, which means that the communities are the same.

    Examples
    --------
    >>> import parcella as pc
    >>> pc.metrics.average_f1([{"a", "b", "c"}, {"c", "d"}], [{"a"}, {"c", "d"}])
    0.75
    """
    ours = read_communities(with_overlaps(communities), "communities")
    theirs = read_communities(with_overlaps(truth), "truth")
    if isinstance(ours, Labelled) and isinstance(theirs, Labelled):
        shape, true_shape = ours.labels.shape, theirs.labels.shape
        if shape != true_shape:
            raise ValueError(f"communities have shape {shape} but truth has {true_shape}")
    names = node_names(ours, theirs)
    found, true = (
        membership(each.along(names, what) if isinstance(each, Labelled) else each, names, what)
        for each, what in ((ours, "communities"), (theirs, "truth"))
    )
    shared = (found @ true.T).tocoo()
    sizes = np.diff(found.indptr)[shared.row] + np.diff(true.indptr)[shared.col].astype(float)
    scores = 2 * shared.data / sizes
    best_found, best_true = np.zeros(found.shape[0]), np.zeros(true.shape[0])
    np.maximum.at(best_found, shared.row, scores)
    np.maximum.at(best_true, shared.col, scores)
    return float(best_found.mean() + best_true.mean()) / 2


def conductance(graph: Any, communities: Any) -> NDArray[np.float64]:
    """Return each community's cut, divided by the smaller of its volume and that of the rest.

    The cut is the weight of the edges across its border, and a volume is a sum of weighted
    degrees. As in NetworkX, a directed graph's cut counts arcs both ways and its volumes count
    out-degrees, so that the ratio can exceed 1.

    Parameters
    ----------
    graph : Graph, or anything else that `louvain` takes
    communities : groups, array_like, mapping or Partition
        As for `average_f1`. To score one set of nodes, put it in a list.

    Returns
    -------
    ndarray of float64
        A value for each group, or for each distinct label in rising order. Lower is better.
        NaN where the community, or the rest of the graph, has no volume.

    Examples
    --------
    >>> import parcella as pc
    >>> path = [[0, 2, 0, 0], [2, 0, 1, 0], [0, 1, 0, 2], [0, 0, 2, 0]]
    >>> pc.metrics.conductance(path, [{0, 1}, {3}])
    array([0.2, 1. ])
    """
    with Team(thread_count()) as team:
        graph = as_graph(graph, team)
    groups = read_for(graph, with_overlaps(communities), "communities")
    members = membership(groups, graph.names, "communities")

    weights = graph.adjacency
    weights.data /= graph._matrix.largest  # so that no sum overflows
    degrees = weights.sum(axis=1) + (graph._loop_factor - 1) * weights.diagonal()
    cuts = _cuts(members, weights + transposed(weights, Team(1)) if graph.directed else weights)
    volumes = members @ degrees
    for k in np.flatnonzero(volumes > degrees.sum() / 2):
        # Summed afresh: the total less the volume would leave rounding error in place of 0.
        inside = members.indices[members.indptr[k] : members.indptr[k + 1]]
        volumes[k] = np.delete(degrees, inside).sum()
    return np.divide(cuts, volumes, out=np.full(len(cuts), np.nan), where=volumes > 0)


def _cuts(members: sparse.csr_array, weights: sparse.csr_array) -> NDArray[np.float64]:
    cuts, homes = np.zeros(members.shape[0]), rows_of(members.indptr)
    work = np.cumsum(np.diff(weights.indptr)[members.indices] + 1, dtype=np.int64)
    # Each product clears scratch space for all nodes, so a batch is no smaller than that.
    starts = np.searchsorted(work, np.arange(0, work[-1], max(_BATCH, weights.shape[0])))
    for first, stop in pairwise(np.unique([*starts, len(work)]).tolist()):
        rows = slice(homes[first], homes[stop - 1] + 1)
        whole, batch = members[rows], slice(first, stop)
        entries = members.data[batch], (homes[batch] - rows.start, members.indices[batch])
        reached = sparse.csr_array(entries, whole.shape) @ weights
        cuts[rows] += (reached - reached.multiply(whole)).sum(axis=1)
    return cuts
