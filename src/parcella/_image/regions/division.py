"""Dividing an image at the size that it is given in: cues, fine regions, their sums, merging."""

from typing import NamedTuple

import numpy as np

from ..._base.team import Team
from ..._base.types import Labels, Progress
from ..._graph.grid import Grid
from ..color import Projection, color_planes
from ..intensities import Intensities
from .cues import Cues, appearance_cues, line_cues
from .fine import fine_regions
from .like_cells import Sizes, like_size, scaled_to
from .merging import Criterion, Tree, merge
from .scales import Options, Scales
from .sums import Regions, describe


class Division(NamedTuple):
    leaves: Labels  # (z, y, x), from 0 with -1 where masked
    sums: Regions
    tree: Tree

    def cut(self) -> Labels:
        """Return each leaf's region at the default resolution."""
        return self.tree.cut(len(self.sums.sizes))

    def region_sizes(self) -> Sizes:
        return np.bincount(self.cut(), self.sums.sizes)


def divide(
    values: Intensities,
    grid: Grid,
    scales: Scales,
    has_lines: bool,
    options: Options,
    team: Team,
    report: Progress,
) -> Division:
    """Return the fine regions and their tree. Many like cells set the scale for a second merge."""
    cues = find_cues(values, grid, scales, has_lines, team)
    report(0.2)
    leaves = find_leaves(cues, grid, scales, options, team, lambda done: report(0.2 + 0.5 * done))
    sums = describe(leaves, cues, grid, scales.window, team)
    del cues

    def merged(scales: Scales) -> Division:
        criterion = Criterion.choose(grid, scales, has_lines, len(values) == 1)
        return Division(leaves, sums, merge(sums, criterion, scales.min_size, team))

    division = merged(scales)
    if scales.is_sized:
        tree = scaled_to(division.tree, sums.sizes, scales.typical, grid.n_axes)
        return division._replace(tree=tree)
    size = like_size(division.region_sizes(), grid.n_axes)
    return division if size is None else merged(scales.sized(size))


def find_cues(
    values: Intensities,
    grid: Grid,
    scales: Scales,
    has_lines: bool,
    team: Team,
    projection: Projection | None = None,
) -> Cues:
    if has_lines:
        return line_cues(values, grid, scales, team)
    mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
    return appearance_cues(color_planes(values, mask, team, projection), grid, scales, team)


def find_leaves(
    cues: Cues, grid: Grid, scales: Scales, options: Options, team: Team, report: Progress
) -> Labels:
    window, size, level = scales.window, scales.fine_size, options.level
    return fine_regions(
        cues.affinities, grid, window, size, level, options.salt, team, report, cues.leads
    )
