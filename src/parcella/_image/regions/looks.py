"""What the leaves of a tree look like."""

import numpy as np

from ..._base.team import Team
from ..._community.hierarchy import Hierarchy
from ..._community.hierarchy_file import MOST_COLORS
from ..color import color_planes
from ..intensities import quantize
from ..picture import Picture
from .outlines_cy import levels_of


def with_looks(tree: Hierarchy, picture: Picture, team: Team) -> Hierarchy:
    """Return the tree with what markers need: each leaf's deviation and colour, and the spacing."""
    stored, looks = tree._stored, np.empty((2, 0))
    if stored.leaves is not None and tree.n_leaves:
        labels = stored.leaves.reshape(picture.grid.shape3) - np.int32(1)
        _, means, variances = levels_of(labels, tree.n_leaves, quantize(picture), team)
        planes = np.ascontiguousarray(means.T[:, np.newaxis, np.newaxis], np.float32)
        colors = color_planes(planes, None, team, None)[:MOST_COLORS, 0, 0]
        looks = np.vstack([np.sqrt(variances.mean(1)), colors])
    rows = np.ascontiguousarray(looks.T, np.float32)
    return Hierarchy(*stored._replace(looks=rows, spacing=picture.grid.spacing))
