"""Pictures of segmentations, as Pillow images: they show in a notebook, and can be saved."""

from ._overlays import mean_color, overlay
from ._sheets import scales, slices

__all__ = ["mean_color", "overlay", "scales", "slices"]
