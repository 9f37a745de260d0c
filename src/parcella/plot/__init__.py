"""Pictures of segmentations, as Pillow images: they show in a notebook, and can be saved."""

from ._lineage import lineage
from ._overlays import mean_color, overlay
from ._sheets import scales, slices
from ._tracks import tracks

__all__ = ["lineage", "mean_color", "overlay", "scales", "slices", "tracks"]
