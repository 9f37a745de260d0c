"""Parcella finds the parts of things: regions in pictures and volumes, communities in graphs."""

import importlib as _importlib
import typing as _typing

__version__ = "0.1.0"

# Names load on first use, so that importing the package and `parcella --help` are instant.
_HOMES = {
    "CPM": "_community.objectives",
    "ErdosRenyi": "_community.objectives",
    "Graph": "_graph.graph",
    "Hierarchy": "_community.hierarchy",
    "Modularity": "_community.objectives",
    "Partition": "_community.partition",
    "Roles": "_community.roles",
    "RonhovdeNussinov": "_community.objectives",
    "Tracker": "_video.tracker",
    "WindowedModularity": "_community.objectives",
    "fce": "_community.methods",
    "leiden": "_community.methods",
    "local_communities": "_community.multicom",
    "local_community": "_community.local",
    "louvain": "_community.methods",
    "meta_lpam": "_community.meta_lpam",
    "paris": "_community.paris",
    "pixel_graph": "_pictures",
    "read_graph": "_graph.files.read",
    "read_image": "_io.images",
    "read_video": "_io.videos",
    "roles": "_community.roles",
    "segment": "_pictures",
    "segment_hierarchy": "_pictures",
    "track": "_video.tracker",
    "trajectories": "_trajectories",
}
_SUBMODULES = ("generators", "metrics", "plot")

__all__ = [
    "CPM",
    "ErdosRenyi",
    "Graph",
    "Hierarchy",
    "Modularity",
    "Partition",
    "Roles",
    "RonhovdeNussinov",
    "Tracker",
    "WindowedModularity",
    "fce",
    "generators",
    "leiden",
    "local_communities",
    "local_community",
    "louvain",
    "meta_lpam",
    "metrics",
    "paris",
    "pixel_graph",
    "plot",
    "read_graph",
    "read_image",
    "read_video",
    "roles",
    "segment",
    "segment_hierarchy",
    "track",
    "trajectories",
]

if _typing.TYPE_CHECKING:
    from . import generators, metrics, plot
    from ._community.hierarchy import Hierarchy
    from ._community.local import local_community
    from ._community.meta_lpam import meta_lpam
    from ._community.methods import fce, leiden, louvain
    from ._community.multicom import local_communities
    from ._community.objectives import (
        CPM,
        ErdosRenyi,
        Modularity,
        RonhovdeNussinov,
        WindowedModularity,
    )
    from ._community.paris import paris
    from ._community.partition import Partition
    from ._community.roles import Roles, roles
    from ._graph.files.read import read_graph
    from ._graph.graph import Graph
    from ._io.images import read_image
    from ._io.videos import read_video
    from ._pictures import pixel_graph, segment, segment_hierarchy
    from ._trajectories import trajectories
    from ._video.tracker import Tracker, track
else:

    def __getattr__(name: str) -> object:
        if name in _SUBMODULES:
            return _importlib.import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        value = getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        globals()[name] = value
        return value

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
