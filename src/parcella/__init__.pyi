# The one list of public names: lazy_loader and type checkers both read it.

from . import generators as generators
from . import metrics as metrics
from . import plot as plot
from ._blocks.segment import segment_blocks as segment_blocks
from ._community.edge_communities import edge_communities as edge_communities
from ._community.hierarchy import Hierarchy as Hierarchy
from ._community.label_propagation import label_propagation as label_propagation
from ._community.local import local_community as local_community
from ._community.meta_lpam import meta_lpam as meta_lpam
from ._community.methods import fce as fce
from ._community.methods import leiden as leiden
from ._community.methods import louvain as louvain
from ._community.multicom import local_communities as local_communities
from ._community.overlap import EdgePartition as EdgePartition
from ._community.overlap import SoftPartition as SoftPartition
from ._community.paris import paris as paris
from ._community.partition import Partition as Partition
from ._community.roles import Roles as Roles
from ._community.roles import roles as roles
from ._community.soft import soft_communities as soft_communities
from ._community.stream import StreamPartition as StreamPartition
from ._community.stream import stream_communities as stream_communities
from ._engine.objectives import CPM as CPM
from ._engine.objectives import ErdosRenyi as ErdosRenyi
from ._engine.objectives import Modularity as Modularity
from ._engine.objectives import RonhovdeNussinov as RonhovdeNussinov
from ._engine.objectives import WindowedModularity as WindowedModularity
from ._geometry.meshes import mesh as mesh
from ._geometry.polygons import Outlines as Outlines
from ._geometry.polygons import outlines as outlines
from ._graph.files.read import read_graph as read_graph
from ._graph.graph import Graph as Graph
from ._io.pictures.read import read_image as read_image
from ._io.videos.read import Video as Video
from ._io.videos.read import read_video as read_video
from ._io.volumes.array import Volume as Volume
from ._io.volumes.read import read_volume as read_volume
from ._measure import measure as measure
from ._segment import pixel_graph as pixel_graph
from ._segment import segment as segment
from ._segment import segment_hierarchy as segment_hierarchy
from ._video.loop import track as track
from ._video.tracker import Tracker as Tracker
from ._video.trajectories import trajectories as trajectories

__version__: str
