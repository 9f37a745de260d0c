"""Whatever a user passes as communities: labels in order or by name, or groups of names."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence, Set
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .foreign import is_clustering, vertex_names
from .frames import index_names, is_missing, is_series
from .graph import Graph


class Labelled(NamedTuple):
    """One label a node. Without names, or with a range, nodes are known by their positions."""

    labels: NDArray[Any]
    names: Sequence[Hashable] | None
    is_index: bool = False  # a Series' index, which may have nothing to do with the nodes

    def along(self, names: Sequence[Hashable] | None, what: str) -> NDArray[Any]:
        """Return the labels in the order of `names`, by name wherever both sides have names."""
        own = self.names
        if own is None or names is None or own is names or own == names:
            return self.labels
        if len(own) != len(names):
            raise ValueError(f"{what} has {len(own)} labels for {len(names)} nodes")
        if isinstance(own, range) or isinstance(names, range):
            # These numbers may be names, or only the rows of a matrix that lost its names.
            if set(own) == set(names) and tuple(own) != tuple(names):
                raise ValueError(
                    f"{what} has the same node numbers in another order; pass an array of labels "
                    "to match nodes by position, or a dict from nodes to labels to match by number"
                )
            return self.labels
        if self.is_index:
            # As text, so that an index of "1" for the node 1 does not pass for unrelated.
            ours, theirs = list(map(str, own)), list(map(str, names))
            if ours == theirs or set(ours).isdisjoint(theirs):
                return self.labels
            if len(set(names)) < len(names):
                raise ValueError("the index of a Series repeats; pass its .to_numpy()")
            what = f"{what}, a Series that is matched by its index (.to_numpy() is not),"
        return self.labels[_places(own, names, what)]


Groups = list[Collection[Hashable]]


def read_communities(value: Any, what: str) -> Labelled | Groups:
    """Tell labels from groups of names. An array is always labels, whatever its shape."""
    if isinstance(value, Mapping):
        if any(map(_is_group, set(map(type, value.values())))):
            raise TypeError(f"{what} must map each node to one label; pass groups as a list")
        parts = renumber(checked_labels(list(value.values()), what))[0]
        return list(members(parts, list(value)))
    if is_series(value):
        return Labelled(checked_labels(value, what), index_names(value.index), is_index=True)
    if is_clustering(value):
        return _from_clustering(value, what)
    if hasattr(value, "__array__"):
        return Labelled(checked_labels(value, what), None)
    if is_result(value):
        return Labelled(checked_labels(value.labels, what), value.names)
    if isinstance(value, str | bytes) or sparse.issparse(value) or not isinstance(value, Iterable):
        raise TypeError(f"{what} must be labels or groups of nodes, not {type(value).__name__}")
    items = list(value)
    kinds = {_is_group(kind) for kind in set(map(type, items))}
    if True not in kinds:
        if isinstance(value, Set):
            raise TypeError(f"{what} is a single set; put it in a list to make it one community")
        return Labelled(checked_labels(items, what), None)
    if False in kinds:
        raise TypeError(f"{what} mixes labels with groups of nodes")
    return items


def read_for(graph: Graph, value: Any, what: str) -> NDArray[Any] | Groups:
    """Return a label for each of the graph's nodes in order, or else groups of names."""
    grid = graph._grid
    if grid is not None and hasattr(value, "__array__") and np.shape(value) == grid.shape:
        pixels = np.asanyarray(value)
        value = pixels.ravel() if grid.mask is None else pixels[grid.mask]
    found = read_communities(value, what)
    if not isinstance(found, Labelled):
        return found
    labels = found.along(graph.names, what)
    if labels.shape != (graph.n_nodes,):
        raise ValueError(
            f"{what} needs a value for each of {graph.n_nodes} nodes, not shape {labels.shape}"
        )
    return labels


def as_labels(graph: Graph, value: Any, what: str = "labels") -> NDArray[np.int32]:
    """Return a number from 0 for each node, with no gaps. Names of other nodes are passed over."""
    labels = read_for(graph, value, what)
    if isinstance(labels, list):
        labels = labels_of_groups(labels, graph.names, what)
    return renumber(labels)[0].astype(np.int32)


def labels_of_groups(groups: Groups, names: Sequence[Hashable], what: str) -> NDArray[Any]:
    """Return the number of each name's group."""
    listed = list(chain.from_iterable(groups))
    if len(set(listed)) < len(listed):
        raise ValueError(f"{what} puts a node in more than one community, or twice in one")
    numbers = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    return numbers[_places(listed, names, what)]


def is_result(value: Any) -> bool:
    """Whether this is a `Partition`, which is defined a layer above."""
    return hasattr(value, "_is_result") and hasattr(value, "labels")


def checked_labels(values: Any, what: str) -> NDArray[Any]:
    if np.ma.is_masked(values):
        raise ValueError(f"{what} must not be masked")
    if isinstance(values, Mapping):
        raise TypeError(f"{what} must be in the nodes' order: [{what}[name] for name in names]")
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{what} must be labels of one shape; average_f1 takes groups") from None
    if array.ndim == 0:
        raise TypeError(f"{what} must be an array of labels, not {type(values).__name__}")
    if array.size == 0:
        raise ValueError(f"{what} must not be empty")
    if array.dtype.kind in "OSU":
        # As they were given: among text, NumPy turns NaN into "nan" and 1 into "1".
        _check_objects(np.asarray(values, object), what)
    # Fractions mean that an image or a map of probabilities was passed by mistake.
    if array.dtype.kind == "f" and not (np.isfinite(array) & (array == np.rint(array))).all():
        raise ValueError(f"{what} must be whole numbers; found fractions, NaN or infinity")
    return array


def renumber(labels: NDArray[Any]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """Return each item's part, numbered from 0, and the size of each part."""
    flat = labels.ravel()
    if flat.dtype.kind in "biu" and flat.min() >= 0 and int(flat.max()) <= flat.size:
        flat = flat.astype(np.intp, copy=False)
        sizes = np.bincount(flat)
        return (np.cumsum(sizes > 0, dtype=np.int64) - 1)[flat], sizes[sizes > 0]
    _, parts, sizes = np.unique(flat, return_inverse=True, return_counts=True)
    return parts.astype(np.int64, copy=False), sizes


def members(labels: NDArray[Any], names: Sequence[Hashable]) -> list[set[Hashable]]:
    """Return the set of names that has each label from 0."""
    groups: list[set[Hashable]] = [set() for _ in range(int(labels.max(initial=-1)) + 1)]
    for name, label in zip(names, labels.tolist(), strict=True):
        groups[label].add(name)
    return groups


def _from_clustering(value: Any, what: str) -> Labelled | Groups:
    names = vertex_names(value.graph)
    if any(isinstance(label, list) for label in value.membership[:1]):  # a cover
        return [[names[k] for k in group] for group in value]
    # A copy of a NetworkX graph has its nodes in the same order, whatever their numbers.
    is_copy = isinstance(names, range) and "_nx_name" in value.graph.vertex_attributes()
    return Labelled(checked_labels(value.membership, what), None if is_copy else names)


def _check_objects(labels: NDArray[Any], what: str) -> None:
    kinds = set(map(type, labels.flat))
    if any(issubclass(kind, Set) for kind in kinds):
        raise TypeError(f"{what} must be labels, not sets; average_f1 takes groups")
    if any(map(is_missing, labels.flat)):
        raise ValueError(f"{what} has a missing value: None or NaN")
    if len({issubclass(kind, str) for kind in kinds}) > 1:
        raise TypeError(f"{what} mixes text with other labels")


def _is_group(kind: type) -> bool:
    return issubclass(kind, Collection) and not issubclass(kind, str | bytes)


def _places(listed: Sequence[Hashable], names: Sequence[Hashable], what: str) -> NDArray[np.intp]:
    """Return where each of `names` stands in `listed`."""
    place = {name: k for k, name in enumerate(listed)}
    try:
        return np.array([place[name] for name in names], np.intp)
    except KeyError as error:
        raise ValueError(f"{what} leaves out the node {error.args[0]!r}") from None
