"""Parcella finds the parts of things: regions in pictures, objects in video, groups in graphs."""

import importlib as _importlib
import typing as _typing

__version__ = "0.1.0"

# Names load on first use, so that importing the package and `parcella --help` are instant.
_HOMES = {
    "CPM": "_community.objectives",
    "EdgePartition": "_community.overlap",
    "ErdosRenyi": "_community.objectives",
    "Graph": "_graph.graph",
    "Hierarchy": "_community.hierarchy",
    "Modularity": "_community.objectives",
    "Outlines": "_geometry.polygons",
    "Partition": "_community.partition",
    "Roles": "_community.roles",
    "RonhovdeNussinov": "_community.objectives",
    "SoftPartition": "_community.overlap",
    "StreamPartition": "_community.stream",
    "Tracker": "_video.tracker",
    "Video": "_io.videos",
    "Volume": "_io.volume_array",
    "WindowedModularity": "_community.objectives",
    "edge_communities": "_community.edge",
    "fce": "_community.methods",
    "label_propagation": "_community.propagation",
    "leiden": "_community.methods",
    "local_communities": "_community.multicom",
    "local_community": "_community.local",
    "louvain": "_community.methods",
    "mesh": "_geometry.meshes",
    "meta_lpam": "_community.meta_lpam",
    "outlines": "_geometry.polygons",
    "paris": "_community.paris",
    "pixel_graph": "_pictures",
    "read_graph": "_graph.files.read",
    "read_image": "_io.images",
    "read_video": "_io.videos",
    "read_volume": "_io.volumes",
    "roles": "_community.roles",
    "segment": "_pictures",
    "segment_blocks": "_blocks.segment",
    "segment_hierarchy": "_pictures",
    "soft_communities": "_community.soft",
    "stream_communities": "_community.stream",
    "track": "_video.loop",
    "trajectories": "_trajectories",
}
_SUBMODULES = ("generators", "metrics", "plot")

__all__ = [
    "CPM",
    "EdgePartition",
    "ErdosRenyi",
    "Graph",
    "Hierarchy",
    "Modularity",
    "Outlines",
    "Partition",
    "Roles",
    "RonhovdeNussinov",
    "SoftPartition",
    "StreamPartition",
    "Tracker",
    "Video",
    "Volume",
    "WindowedModularity",
    "edge_communities",
    "fce",
    "generators",
    "label_propagation",
    "leiden",
    "local_communities",
    "local_community",
    "louvain",
    "mesh",
    "meta_lpam",
    "metrics",
    "outlines",
    "paris",
    "pixel_graph",
    "plot",
    "read_graph",
    "read_image",
    "read_video",
    "read_volume",
    "roles",
    "segment",
    "segment_blocks",
    "segment_hierarchy",
    "soft_communities",
    "stream_communities",
    "track",
    "trajectories",
]

if _typing.TYPE_CHECKING:
    from . import generators, metrics, plot
    from ._blocks.segment import segment_blocks
    from ._community.edge import edge_communities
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
    from ._community.overlap import EdgePartition, SoftPartition
    from ._community.paris import paris
    from ._community.partition import Partition
    from ._community.propagation import label_propagation
    from ._community.roles import Roles, roles
    from ._community.soft import soft_communities
    from ._community.stream import StreamPartition, stream_communities
    from ._geometry.meshes import mesh
    from ._geometry.polygons import Outlines, outlines
    from ._graph.files.read import read_graph
    from ._graph.graph import Graph
    from ._io.images import read_image
    from ._io.videos import Video, read_video
    from ._io.volume_array import Volume
    from ._io.volumes import read_volume
    from ._pictures import pixel_graph, segment, segment_hierarchy
    from ._trajectories import trajectories
    from ._video.loop import track
    from ._video.tracker import Tracker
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
