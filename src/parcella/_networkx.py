"""The NetworkX backend. Every import of NetworkX loads it, so it must stay light."""

from collections.abc import Hashable, Iterator
from typing import Any

Communities = list[set[Hashable]]

_FUNCTIONS = "louvain_communities", "louvain_partitions", "leiden_communities", "leiden_partitions"


def info() -> dict[str, Any]:
    note = "Parcella's own search is used, so ``threshold`` and ``theta`` are ignored."
    return {
        "backend_name": "parcella",
        "project": "parcella",
        "package": "parcella",
        "short_summary": "Compiled, threaded Louvain and Leiden.",
        "functions": {name: {"additional_docs": note} for name in _FUNCTIONS},
    }


class Wrapped:
    """A graph for this backend. It is read at each call, so NetworkX's cache cannot go stale."""

    __networkx_backend__ = "parcella"

    def __init__(self, source: Any) -> None:
        self.source = source

    def is_directed(self) -> bool:
        return bool(self.source.is_directed())

    def is_multigraph(self) -> bool:
        return bool(self.source.is_multigraph())


def convert_from_nx(graph: Any, *_: Any, **__: Any) -> Wrapped:
    return graph if isinstance(graph, Wrapped) else Wrapped(graph)


def convert_to_nx(value: Any, **_: Any) -> Any:
    return value.source if isinstance(value, Wrapped) else value


def louvain_communities(
    G: Wrapped,
    weight: Hashable = "weight",
    resolution: float = 1,
    threshold: float = 1e-7,
    max_level: int | None = None,
    seed: Any = None,
    **keywords: Any,
) -> Communities:
    return next(_levels("louvain", G, weight, resolution, seed, keywords, _last(max_level)))


def leiden_communities(
    G: Wrapped,
    weight: Hashable = "weight",
    resolution: float = 1,
    max_level: int | None = None,
    seed: Any = None,
    **keywords: Any,
) -> Communities:
    return next(_levels("leiden", G, weight, resolution, seed, keywords, _last(max_level)))


def louvain_partitions(
    G: Wrapped,
    weight: Hashable = "weight",
    resolution: float = 1,
    threshold: float = 1e-7,
    seed: Any = None,
    **keywords: Any,
) -> Iterator[Communities]:
    return _levels("louvain", G, weight, resolution, seed, keywords)


def leiden_partitions(
    G: Wrapped,
    weight: Hashable = "weight",
    resolution: float = 1,
    seed: Any = None,
    **keywords: Any,
) -> Iterator[Communities]:
    return _levels("leiden", G, weight, resolution, seed, keywords)


def _last(max_level: Any) -> int:
    if max_level is not None and (not isinstance(max_level, int) or max_level <= 0):
        raise ValueError("max_level argument must be a positive integer or None")
    return max_level or 2**31


def _levels(
    method: str,
    graph: Wrapped,
    weight: Hashable,
    resolution: float,
    seed: Any,
    keywords: dict[str, Any],
    only: int | None = None,
) -> Iterator[Communities]:
    """Yield the communities of each level, or `only` those of one, counted from 1."""
    from ._community import methods
    from ._engine.objectives import CPM
    from ._graph.labels import members

    source = convert_to_nx(graph)
    if not len(source):
        yield []
        return
    if not any(weight in attributes for *_, attributes in source.edges(data=True)):
        weight = None  # NetworkX takes a missing attribute as 1, even on all edges.
    if hasattr(seed, "random"):  # NetworkX passes a generator.
        seed = int(seed.random() * 2**53)
    keywords.pop("theta", None)  # It and `metric` came with NetworkX 3.7.
    if (metric := keywords.pop("metric", "modularity")) not in ("cpm", "modularity"):
        raise ValueError(f"metric must be 'cpm' or 'modularity', not {metric!r}")
    if metric == "cpm" and "objective" not in keywords:
        keywords["objective"] = CPM(resolution)
    elif resolution != 1:  # NetworkX passes its default even beside an objective.
        keywords["resolution"] = resolution
    found = getattr(methods, method)(source, weight=weight, seed=seed, **keywords)
    for labels in found.levels if only is None else found.levels[:only][-1:]:
        yield members(labels, found.names)
