"""Communities of several layers or time steps at once, after Mucha and others."""

import itertools
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse

from .._base.checks import real_number, reporter, salt_from, thread_count
from .._base.team import Team
from .._base.types import Labels, Progress
from .._engine.aggregate import aggregate
from .._engine.groups import Groups
from .._engine.multilevel import Search, flatten
from .._engine.network import Network
from .._engine.objectives import Objective, Sums, WindowedModularity, in_unit
from .._engine.rules import Rules, free_loads, one_layer_each
from .._graph.convert import as_any_graph
from .._graph.edges import number_names
from .._graph.foreign import is_foreign
from .._graph.graph import Graph
from .._graph.matrix import check_size
from .._graph.name_order import in_name_order
from .._graph.sources import Reading, checked_flag
from .methods import TOLERANCE, additive_objective, leiden_optimiser
from .partition import Partition, largest_first


class MultislicePartition(Partition):
    """A `Partition` of the nodes of all slices. `multislice` makes it.

    Attributes
    ----------
    names : sequence
        A pair (slice, name) for each node, slice by slice.
    slices : list of Partition
        The part of the result in each slice, with that slice's own names and score. An id means
        the same community in all, so some may be missing from one.
    """

    def __init__(self, slices: list[Partition], quality: float, converged: bool) -> None:
        names = [(k, name) for k, part in enumerate(slices) for name in part.names]
        super().__init__(np.concatenate([s.labels for s in slices]), quality, converged, names)
        self.slices = slices


def multislice(
    graphs: Iterable[Any],
    objective: Objective | None = None,
    *,
    coupling: float = 1.0,
    ordered: bool = True,
    resolution: float | None = None,
    weight: Any = "weight",
    n_iterations: int | None = 2,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> MultislicePartition:
    """Find communities in a temporal or multilayer graph, with ids that match across its slices.

    Each slice keeps its own null model, and each node is linked to itself in other slices. Nodes
    are matched by name, and may be absent from some slices.

    Parameters
    ----------
    graphs : iterable
        The slices, each of any kind that `louvain` takes.
    coupling : float
        The weight of the link between two copies of a node, in the units of the edges' weights.
        At 0 the slices are independent; when it is large, no node changes community.
    ordered : bool
        Whether the slices are steps in time: a node is then linked to its next appearance alone.
        If False they are layers, and it is linked to all its copies.
    objective, resolution, weight, n_iterations, seed, threads, progress
        As in `leiden`.

    Returns
    -------
    MultislicePartition
        Its `quality` is the objective's sum over the slices, with the links between copies counted
        as edges that nothing is expected of. For `Modularity` that is Mucha's.

    Examples
    --------
    >>> import numpy as np, parcella as pc
    >>> two_triangles = np.kron(np.eye(2), 1 - np.eye(3))
    >>> pc.multislice([two_triangles, two_triangles]).slices[1].labels
    array([0, 0, 0, 1, 1, 1], dtype=int32)
    """
    objective, optimise = additive_objective(objective, resolution), leiden_optimiser(n_iterations)
    coupling, ordered = (
        real_number("coupling", coupling, zero=True),
        checked_flag("ordered", ordered),
    )
    salt, report = salt_from(seed), reporter(progress)
    if isinstance(objective, WindowedModularity):
        raise ValueError("multislice takes no WindowedModularity")
    with Team(thread_count(threads)) as team:
        given = _slices(graphs, Reading.checked(weight), team)
        orders = [in_name_order(graph, team) for graph in given]
        slices = [graph if o is None else o.graph for graph, o in zip(given, orders, strict=True)]
        bounds = np.cumsum([graph.n_nodes for graph in slices])
        check_size(int(bounds[-1]))
        every = [name for graph in slices for name in graph.names]
        ids = number_names(itertools.chain(every, every), {}).ravel()[: len(every)]
        copies = _copies(ids, 1 if ordered else len(slices))[: None if coupling else 0]

        def sums(labels: Labels) -> list[list[Sums]]:
            parts = zip(slices, np.split(labels, bounds[:-1]), strict=True)
            return [objective._sums(graph, part, team) for graph, part in parts]

        def score(labels: Labels) -> float:
            n_kept = np.count_nonzero(labels[copies[:, 0]] == labels[copies[:, 1]])
            between = Sums(2.0 * n_kept, 2.0 * len(copies), coupling)
            return objective._total([*itertools.chain(*sums(labels)), between])

        network, total = _network(slices, objective, copies, coupling, team)
        search = Search(team, salt, TOLERANCE * total, score=score)
        labels = flatten(optimise(network, None, search, lambda done: report(0.6 * done)))
        if len(copies):
            # Copies hold each other where the first moves put them. So also start from all as one.
            nodes = Groups(ids)
            whole = flatten(optimise(aggregate(network, nodes, team), None, search, lambda _: None))
            other = flatten(optimise(network, whole[nodes.labels], search, lambda _: None))
            first = score(labels)
            labels = other if score(other) > first + 1e-10 * abs(first) else labels
        labels = largest_first(labels)
        parts = []
        for graph, order, part, own in zip(
            given, orders, np.split(labels, bounds[:-1]), sums(labels), strict=True
        ):
            part = part if order is None else part[order.places]
            parts.append(Partition(part, objective._total(own), search.converged, graph.names))
        result = MultislicePartition(parts, score(labels), search.converged)
    report(1.0)
    return result


def _slices(graphs: Any, reading: Reading, team: Team) -> list[Graph]:
    is_one = isinstance(graphs, str | os.PathLike | Mapping) or is_foreign(graphs)
    if is_one or not isinstance(graphs, Iterable) or getattr(graphs, "ndim", 3) != 3:
        raise TypeError(f"graphs must be a list of graphs, not a {type(graphs).__name__}")
    slices = []
    for number, graph in enumerate(graphs):
        try:
            slices.append(as_any_graph(graph, team, reading))
        except (TypeError, ValueError) as error:
            kind = TypeError if isinstance(error, TypeError) else ValueError
            raise kind(f"slice {number}: {error}") from None
        if slices[-1]._negative is not None:
            raise ValueError(f"slice {number} is signed, and multislice takes no negative weights")
    if not slices:
        raise ValueError("graphs is empty: there must be at least one slice")
    return slices


def _copies(ids: Labels, reach: int) -> np.ndarray:
    """Return the pairs of nodes, numbered through all slices, of one id and so near in its turn."""
    nodes, pairs = np.argsort(ids, kind="stable"), []
    for gap in range(1, reach + 1):
        is_copy = ids[nodes[gap:]] == ids[nodes[:-gap]]
        pairs.append(np.column_stack([nodes[:-gap], nodes[gap:]])[is_copy])
    return np.concatenate(pairs)


def _network(
    slices: list[Graph], objective: Objective, copies: np.ndarray, coupling: float, team: Team
) -> tuple[Network, float]:
    """Return the slices side by side, each with its null model as a layer, and their weight."""
    units = [objective._weights(graph).largest for graph in slices]
    linked = [unit for graph, unit in zip(slices, units, strict=True) if graph.n_edges]
    unit, total, networks = max([*linked, coupling * bool(len(copies))]) or 1.0, 0.0, []
    for graph, own in zip(slices, units, strict=True):
        network, weight = objective._network(graph, team)
        networks.append(in_unit(network, min(own / unit, 1e30)))
        total += weight * own / unit if weight else 0
    blocks = [
        sparse.csr_array((part.weights, part.targets, np.append(0, part.stops)), (part.n, part.n))
        for part in networks
    ]
    within = sparse.csr_array(sparse.block_diag(blocks))
    strengths = np.full(len(copies), max(coupling / unit, 1e-30), np.float32)
    between = sparse.csr_array((strengths, tuple(copies.T)), within.shape)
    edges = within + between + between.T
    layers = one_layer_each(
        np.repeat(np.arange(len(networks)), [part.n for part in networks]),
        np.concatenate([part.out_weights for part in networks]),
        np.concatenate([part.in_weights for part in networks]),
        [part.scale for part in networks],
    )
    starts, nothing = edges.indptr.astype(np.int64), np.zeros(within.shape[0])
    rows = starts[:-1], starts[1:], edges.indices.astype(np.int32), edges.data
    rules = Rules(free_loads(len(nothing)), None, layers)
    return Network(*rows, nothing, nothing, 0, None, rules), total
