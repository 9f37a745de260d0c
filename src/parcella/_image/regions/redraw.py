"""Carrying a tree over to leaves whose pixels have moved, so that it has a given default cut.

Each contact between the new pieces keeps the height at which the tree joined its two leaves, and
the pieces are joined in that order. So every cut is again made of connected regions.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._base.types import Labels
from ..._community import hierarchy_cy
from ..._community.hierarchy import Hierarchy
from ..._graph.contacts import contacts_of
from ..._graph.grid import Grid
from ..._graph.pieces import connected_pieces
from .merging import Tree
from .redraw_cy import join_in_order
from .scales import MIN_SIZE, Scales

_SPECK_HEIGHT = 4.0
_HIGHEST_IN_A_ZONE = 1 / 32  # so it stays whole over the useful range of resolutions


class Layout(NamedTuple):
    """(z, y, x) labels from 0, with -1 where masked."""

    leaves: Labels  # Those from `n_leaves` on are specks, which the tree does not hold.
    n_leaves: int
    regions: Labels  # the default cut
    is_exact: bool = False  # whether the regions are the zones of a drawing


def redraw(
    layout: Layout, tree: Tree, grid: Grid, scales: Scales, keeps_specks: bool, team: Team
) -> Hierarchy:
    """`keeps_specks` frees small regions from a large image's default `min_size`."""
    pieces, firsts = connected_pieces(layout.leaves, team, layout.regions)
    sizes, _, pairs, areas = contacts_of(pieces, len(firsts), grid.face_areas, team)
    leaf, region = layout.leaves.ravel()[firsts], layout.regions.ravel()[firsts]
    is_inner = region[pairs[:, 0]] == region[pairs[:, 1]]
    ranks, heights = _joins(leaf.take(pairs), layout.n_leaves, tree)
    if layout.is_exact:
        heights = np.where(is_inner, _HIGHEST_IN_A_ZONE * heights / (1 + heights), 1 + heights)
    else:
        heights = np.where(is_inner == (heights < 1), heights, _SPECK_HEIGHT * ~is_inner)
    least = np.full(len(sizes), float(scales.min_size))
    if not layout.is_exact:
        fine = scales.fine_size
        least[_are_crumbs(sizes, region, pairs.compress(is_inner, 0), fine)] += fine
    if keeps_specks:
        is_small = np.bincount(region, sizes)[region] < 2 * scales.min_size
        least[is_small] = min(scales.min_size, MIN_SIZE)
    order = np.lexsort((-areas, ranks, heights))
    leaf, merges, used = join_in_order(pairs.take(order, 0), sizes, least)
    labels = hierarchy_cy.look_up(np.append(np.int32(0), leaf + 1), pieces + np.int32(1), team)
    heights = np.maximum(heights[order[used]], 1e-9)
    return Hierarchy(merges, heights, int(leaf.max()) + 1, labels.reshape(grid.shape))


def _joins(
    pairs: NDArray[np.int32], n_leaves: int, tree: Tree
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Return the merge that joins each pair of leaves, and its height; -1 and 0 if none does."""
    ranks = np.full(len(pairs), -1, np.int32)
    known = np.maximum(*pairs.T) < n_leaves
    a, b = pairs.T.compress(known, 1)
    ranks[known] = hierarchy_cy.joining_merges(tree.merges, n_leaves, a, b)
    return ranks, np.append(tree.heights, [0, 0])[ranks]


def _are_crumbs(
    sizes: NDArray[np.float64], region: Labels, inner: NDArray[np.int32], largest: float
) -> NDArray[np.bool_]:
    """Return the pieces in small parts that were cut off from the body of their region."""
    part = join_in_order(inner, sizes, np.full(len(sizes), np.inf))[0]
    part_sizes = np.bincount(part, sizes)[part]
    bodies = np.zeros(region.max() + 1)
    np.maximum.at(bodies, region, part_sizes)
    return part_sizes < np.minimum(bodies[region] / 2, largest)
