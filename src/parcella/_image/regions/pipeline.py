"""From an image to its hierarchy: the size to work at, the division, and the outlines."""

import math
from functools import partial
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._base.memory import check_memory
from ..._base.team import Team
from ..._base.types import Labels, Progress
from ..._community import hierarchy_cy
from ..._community.hierarchy import Hierarchy
from ..._graph.grid import Grid
from ..intensities import Intensities, line_strengths, quantize
from ..picture import Picture
from .division import Division, divide
from .like_cells import Sizes, probe
from .line_width import line_detail, octave_variances
from .outlines import settle_leaves, settle_regions
from .redraw import Layout, redraw
from .resize import Reduction
from .scales import Options, Scales, pixels_within
from .specks import add_specks, without_smears
from .zones import flat_zones

Boundaries = Literal["dark", "bright"] | ArrayLike | None

_LEAST_BYTES, _LEAST_BYTES_REDUCED = 55, 20  # a pixel


def build_hierarchy(
    picture: Picture, boundaries: Boundaries, options: Options, team: Team, report: Progress
) -> Hierarchy:
    if boundaries is not None and not isinstance(boundaries, str):
        picture = _boundary_map(boundaries, picture.grid)
    grid, has_lines = picture.grid, boundaries is not None
    is_negative = isinstance(boundaries, str) and is_dark(boundaries)
    if grid.n_nodes == 0:
        return Hierarchy(np.empty((0, 2), np.int32), np.empty(0), 0, np.zeros(grid.shape, np.int32))
    typical = pixels_within(grid, options.diameter)
    scales = Scales.choose(grid, options, typical, 1 if has_lines else None)
    factor, zones = _affordable_factor(grid, scales), None
    values = quantize(picture)
    if has_lines:
        values = line_strengths(values, is_negative)
        detail = line_detail(octave_variances(values[0], grid))
        scales = Scales.choose(grid, options, typical, detail)
    elif (zones := flat_zones(values, grid, team)) is None and typical is None:
        sizes_in = partial(_region_sizes, options=options, team=team)
        scales = Scales.choose(grid, options, probe(values, grid, factor, sizes_in, team))
        factor = _affordable_factor(grid, scales)

    if factor > 1:
        reduction = Reduction(grid, factor)
        small = reduction.reduce(values, team), reduction.grid, scales.reduced(factor)
        division = divide(*small, has_lines, options, team, report)
        division = division._replace(leaves=reduction.enlarge(division.leaves, team))
    else:
        division = divide(values, grid, scales, has_lines, options, team, report)
    report(0.85)
    if zones is not None:
        regions = zones
    else:
        cut = division.cut() if has_lines else _settle(division, values, grid, scales, factor, team)
        regions = hierarchy_cy.look_up(np.append(np.int32(-1), cut), division.leaves + 1, team)
    del values
    layout = Layout(division.leaves, len(division.sums.sizes), regions, zones is not None)
    return redraw(layout, division.tree, grid, scales, options.min_size is None, team)


def _settle(
    division: Division, values: Intensities, grid: Grid, scales: Scales, factor: int, team: Team
) -> Labels:
    """Add specks to the leaves and move their outlines, in place. Return each leaf's region."""
    (leaves, sums, _), regions = division, division.cut()
    if scales.detail > 1 and len(grid.shape) == 2:
        sizes = division.region_sizes()[regions] * factor**2
        before = leaves.copy()
        count = add_specks(leaves, sizes, values, grid, scales.detail, sums.floor, team)
        if count > len(regions):
            regions = without_smears(
                regions, before, leaves, sums, values, scales.detail / factor, team
            )
        regions = np.append(regions, np.arange(len(regions), count, dtype=np.int32))
    if factor > 1:  # Even weak evidence places a boundary better than the cells did.
        settle_leaves(leaves, values, grid, 2 * factor, team, doubt=0.02)
    elif grid.n_axes == 3:  # Most voxels of a leaf lie on its surface.
        settle_leaves(leaves, values, grid, 2, team, doubt=0.4)
    settle_regions(leaves, regions, sums.pairs, values, grid, scales.detail, team)
    return regions


def _region_sizes(values: Intensities, grid: Grid, options: Options, team: Team) -> Sizes:
    if grid.n_nodes == 0:
        return np.empty(0)
    plain = Options(None, None, None, options.level, options.salt)
    scales = Scales.choose(grid, plain, None)
    return divide(values, grid, scales, False, plain, team, lambda _: None).region_sizes()


def _affordable_factor(grid: Grid, scales: Scales) -> int:
    """Return how many times smaller the copy that is worked on should be, if memory allows it."""
    factor = min(int(scales.detail + 0.05), *grid.shape) if len(grid.shape) == 2 else 1
    n_pixels = math.prod(grid.shape)
    n_bytes = n_pixels * (_LEAST_BYTES if factor == 1 else _LEAST_BYTES_REDUCED)
    check_memory(n_bytes, f"segmenting {n_pixels:,} pixels", "segment_blocks needs far less")
    return factor


def _boundary_map(strengths: ArrayLike, grid: Grid) -> Picture:
    """Return the user's boundary strengths as the image to segment."""
    array = np.asanyarray(strengths)
    if (shape := array.shape) != grid.shape:
        given = f"of shape {shape}" if shape else repr(strengths)
        raise ValueError(
            f"boundaries must be 'dark', 'bright' or an array of shape {grid.shape}, not {given}"
        )
    return Picture.checked(array, grid.mask, grid.spacing, None, "boundaries")


def is_dark(boundaries: str) -> bool:
    if boundaries not in ("dark", "bright"):
        raise ValueError(f"boundaries must be 'dark', 'bright' or an array, not {boundaries!r}")
    return boundaries == "dark"
