"""Communities that may overlap, in any form, as sparse matrices of communities by nodes."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._community.partition import Partition, members
from ._contingency import checked_labels, renumber


class Labelled(NamedTuple):
    """One label a node. Without names, nodes are known by their positions."""

    labels: np.ndarray
    names: Sequence[Hashable] | None


Groups = list[Collection[Hashable]]


def read_communities(value: Any, what: str) -> Labelled | Groups:
    """Tell labels from groups of names. An array is always labels, whatever its shape."""
    if isinstance(value, Partition):
        return Labelled(value.labels, value.names)
    if isinstance(value, Mapping):
        return list(members(renumber(checked_labels(list(value.values()), what))[0], list(value)))
    if hasattr(value, "__array__"):
        return Labelled(checked_labels(value, what), None)
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise TypeError(f"{what} must be labels or groups of nodes, not {type(value).__name__}")
    items = list(value)
    kinds = {_is_group(kind) for kind in set(map(type, items))}
    if True not in kinds:
        if isinstance(value, set | frozenset):
            raise TypeError(f"{what} is a single set; put it in a list to score one community")
        return Labelled(checked_labels(items, what), None)
    if False in kinds:
        raise TypeError(f"{what} mixes labels with groups of nodes")
    if not all(map(len, items)):
        raise ValueError(f"{what} holds an empty community")
    return items


def _is_group(kind: type) -> bool:
    return issubclass(kind, Collection) and not issubclass(kind, str | bytes)


def node_names(*both: Labelled | Groups) -> Sequence[Hashable]:
    """Return the nodes that two sets of communities are about."""
    labelled = [each for each in both if isinstance(each, Labelled)]
    for each in labelled:
        if each.names is not None:
            return each.names
    if labelled:
        return range(labelled[0].labels.size)
    groups = [group for each in both if isinstance(each, list) for group in each]
    return list(dict.fromkeys(chain.from_iterable(groups)))


def membership(
    communities: Labelled | Groups, names: Sequence[Hashable], what: str
) -> sparse.csr_array:
    """Return a matrix with a row for each community, and a 1 in the column of each member."""
    if isinstance(communities, Labelled):
        rows, sizes = renumber(communities.labels)
        if len(rows) != len(names):
            raise ValueError(f"{what} has {len(rows)} labels for {len(names)} nodes")
        if communities.names is None or communities.names == names:
            columns = np.arange(len(names))
        else:
            columns = _positions(communities.names, names, what)
    else:
        sizes = np.array([len(group) for group in communities])
        rows = np.repeat(np.arange(len(sizes)), sizes)
        columns = _positions(chain.from_iterable(communities), names, what)
    matrix = sparse.csr_array((np.ones(len(rows)), (rows, columns)), (len(sizes), len(names)))
    matrix.data[:] = 1  # a name listed twice is one member
    return matrix


def _positions(nodes: Iterable[Hashable], names: Sequence[Hashable], what: str) -> np.ndarray:
    position = {name: k for k, name in enumerate(names)}
    try:
        return np.fromiter(map(position.__getitem__, nodes), np.intp)
    except KeyError as error:
        known = f", which are numbered 0 to {len(names) - 1}" if isinstance(names, range) else ""
        raise ValueError(
            f"{what} names {error.args[0]!r}, which is not one of the nodes{known}"
        ) from None
