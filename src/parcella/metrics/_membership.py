"""Communities that may overlap, as sparse matrices of communities by nodes."""

from collections.abc import Hashable, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._community.overlap import SoftPartition
from .._graph.labels import Groups, Labelled, renumber


def with_overlaps(communities: Any) -> Any:
    """Return the groups of a result whose labels tell only each node's largest share."""
    return communities.communities() if isinstance(communities, SoftPartition) else communities


def node_names(*both: Labelled | Groups) -> Sequence[Hashable]:
    """Return the nodes that two sets of communities are about."""
    labelled = [each for each in both if isinstance(each, Labelled)]
    for each in sorted(labelled, key=lambda each: each.is_index):
        if each.names is not None:
            return each.names
    if labelled:
        return range(labelled[0].labels.size)
    groups = [group for each in both if isinstance(each, list) for group in each]
    return list(dict.fromkeys(chain.from_iterable(groups)))


def membership(
    communities: NDArray[Any] | Groups, names: Sequence[Hashable], what: str
) -> sparse.csr_array:
    """Return a matrix with a row for each community, and a 1 in the column of each member."""
    if isinstance(communities, np.ndarray):
        (rows, sizes), columns = renumber(communities), np.arange(len(names))
        if len(rows) != len(names):
            raise ValueError(f"{what} has {len(rows)} labels for {len(names)} nodes")
    else:
        sizes = np.array([len(group) for group in communities])
        if not sizes.all():
            raise ValueError(f"{what} holds an empty community")
        rows, columns = (
            np.repeat(np.arange(len(sizes)), sizes),
            _positions(communities, names, what),
        )
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(sizes), len(names)))
    matrix.data[:] = 1  # a name listed twice is one member
    return matrix


def _positions(groups: Groups, names: Sequence[Hashable], what: str) -> NDArray[np.intp]:
    position = {name: k for k, name in enumerate(names)}
    try:
        return np.array([position[name] for name in chain.from_iterable(groups)], np.intp)
    except KeyError as error:
        known = f", which are numbered 0 to {len(names) - 1}" if isinstance(names, range) else ""
        raise ValueError(
            f"{what} names {error.args[0]!r}, which is not one of the nodes{known}"
        ) from None
