"""Clusters for single-cell data, where scanpy expects them."""

from collections.abc import Hashable, Mapping
from typing import Any

from ._base.types import Progress
from ._community import methods
from ._engine.objectives import Modularity


def cluster_cells(
    adata: Any,
    resolution: float = 1.0,
    *,
    key_added: str | None = None,
    method: str = "leiden",
    n_communities: int | None = None,
    min_size: int = 2,
    max_size: int | None = None,
    fixed: Mapping[Any, Any] | None = None,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    copy: bool = False,
    seed: int | None = 0,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Any:
    """Cluster the cells of an AnnData on its neighbour graph, as ``scanpy.tl.leiden`` does.

    The clusters go to ``adata.obs[key_added]``, as the categories "0", "1", ..., largest first.
    The settings and the modularity go to ``adata.uns[key_added]``.

    Parameters
    ----------
    adata : AnnData
        After ``scanpy.pp.neighbors``.
    key_added : str, optional
        By default, the name of the method.
    method : {"leiden", "louvain", "fce"}
    min_size : int
        The fewest cells in a cluster. ``rank_genes_groups`` refuses a cluster of one.
    fixed : dict or Series, optional
        As in `leiden`, by the cells' ``obs_names``.
    neighbors_key, obsp : str, optional
        The ``key_added`` that ``scanpy.pp.neighbors`` was given, or the graph's key in ``obsp``.
    copy : bool
        Whether to return a changed copy, and leave `adata` as it is.
    resolution, n_communities, max_size, seed, threads, progress
        As in `leiden`.

    Returns
    -------
    AnnData or None
        The copy, if one was asked for.
    """
    if not all(hasattr(adata, name) for name in ("obs", "obsp", "uns")):
        raise TypeError(f"adata must be an AnnData, not a {type(adata).__name__}; see leiden")
    if method not in ("leiden", "louvain", "fce"):
        raise ValueError(f"method must be 'leiden', 'louvain' or 'fce', not {method!r}")
    if not isinstance(key := method if key_added is None else key_added, str):
        raise TypeError(f"key_added must be a string, not {key_added!r}")
    graph = adata.obsp[_graph_key(adata, neighbors_key, obsp)]
    part = getattr(methods, method)(
        graph,
        Modularity(resolution),
        n_communities=n_communities,
        min_size=min_size,
        max_size=max_size,
        fixed=None if fixed is None else _by_position(fixed, adata.obs_names),
        seed=seed,
        threads=threads,
        progress=progress,
    )
    import pandas  # AnnData brings it

    names = [str(number) for number in range(part.n_communities)]
    clusters = pandas.Categorical.from_codes(part.labels, names)
    settings = {"resolution": resolution, "random_state": seed, "method": method}
    settings |= {"n_communities": n_communities, "min_size": min_size, "max_size": max_size}
    adata = adata.copy() if copy else adata
    adata.obs[key] = clusters
    adata.uns[key] = {
        "params": {name: value for name, value in settings.items() if value is not None},
        "modularity": part.quality,
    }
    for stale in f"{key}_colors", f"{key}_sizes", f"dendrogram_{key}":  # of the former clusters
        adata.uns.pop(stale, None)
    return adata if copy else None


def _graph_key(adata: Any, neighbors_key: str | None, obsp: str | None) -> str:
    if neighbors_key is not None and obsp is not None:
        raise ValueError("give neighbors_key or obsp, not both")
    if neighbors_key is not None and neighbors_key not in adata.uns:
        raise ValueError(
            f"adata.uns has no {neighbors_key!r}; run scanpy.pp.neighbors with that key"
        )
    settings = adata.uns.get(neighbors_key or "neighbors", {})
    key = str(obsp or settings.get("connectivities_key", "connectivities"))
    if key not in adata.obsp:
        held = ", ".join(map(repr, adata.obsp)) or "nothing"
        raise ValueError(f"adata.obsp has no {key!r}, but {held}; run scanpy.pp.neighbors first")
    return key


def _by_position(fixed: Any, names: Any) -> dict[int, Hashable]:
    fixed = fixed.dropna() if hasattr(fixed, "dropna") else fixed
    if not hasattr(fixed, "items"):
        raise TypeError(f"fixed must map cells to their clusters, not be a {type(fixed).__name__}")
    if not names.is_unique:
        raise ValueError("fixed needs obs_names that are unique; call obs_names_make_unique()")
    for name, _ in fixed.items():
        if name not in names:
            raise ValueError(f"fixed names the cell {name!r}, which is not in obs_names")
    return {names.get_loc(name): label for name, label in fixed.items()}
