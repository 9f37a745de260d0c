"""Plots of results, as Pillow images: they show in a notebook, and can be saved."""

from ._graphs import adjacency, communities
from ._lineage import lineage
from ._overlays import mean_color, overlay
from ._sheets import scales, slices
from ._stability import stability
from ._tracks import tracks

__all__ = [
    "adjacency",
    "communities",
    "lineage",
    "mean_color",
    "overlay",
    "scales",
    "slices",
    "stability",
    "tracks",
]
