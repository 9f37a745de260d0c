"""From a picture to its hierarchy: intensities, cues, fine regions, their sums, and merging."""

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.checks import MAX_NODES, real_number, salt_from, whole_number
from .._base.memory import check_memory
from .._base.team import Team
from .._base.types import Labels, Progress
from .._community import hierarchy_cy
from .._community.hierarchy import Hierarchy
from .._engine.fce import fce_level
from .._engine.louvain import louvain_level
from .._engine.multilevel import Level
from .._graph.grid import Grid
from . import settings
from .cues import Cues, appearance_cues, line_cues
from .fine import fine_regions, fitting
from .intensities import Intensities, line_strengths, quantize
from .merging import merge
from .picture import Picture
from .region_sums import Regions, describe
from .resize import Reduction
from .settings import FINE_SIZE, MIN_SIZE, REFERENCE_PIXELS, Criterion
from .zones import flat_zones, is_drawing, merge_by_zone, tiled

Boundaries = Literal["dark", "bright"] | ArrayLike | None

_LEAST_BYTES, _LEAST_BYTES_REDUCED = 45, 10  # a pixel
_LARGEST_DRAWING = 2**24  # pixels; a larger one is reduced, as a photograph is
_LEVELS = {"fce": fce_level, "louvain": louvain_level}


@dataclass(frozen=True)
class Options:
    """The user's settings, checked."""

    window: float | None
    min_size: int | None
    level: Level
    salt: int

    @classmethod
    def checked(
        cls, window: float | None, min_size: int | None, method: str, seed: int
    ) -> "Options":
        if not isinstance(method, str) or method not in _LEVELS:
            raise ValueError(f"method must be 'fce' or 'louvain', not {method!r}")
        return cls(
            None if window is None else real_number("window", window),
            None if min_size is None else min(whole_number("min_size", min_size), MAX_NODES),
            _LEVELS[method],
            salt_from(seed),
        )


class Scales(NamedTuple):
    """The lengths and sizes to work at, in the full picture's pixels."""

    detail: float  # the side of the smallest thing that cues look at
    min_size: int
    fine_size: float
    window: float  # in the units of the spacing

    @classmethod
    def choose(cls, grid: Grid, has_lines: bool, options: Options) -> "Scales":
        share = grid.n_nodes / REFERENCE_PIXELS
        # A photograph shows the same things at any size. More voxels, or more cells, are more.
        if has_lines or grid.n_axes == 3:
            share = min(share, 1)
        min_size = options.min_size or max(1, round(MIN_SIZE * share))
        if options.min_size is not None:
            share = min(share, min_size / MIN_SIZE)
        usual_window = max(grid.side * settings.WINDOW_SHARE[grid.n_axes], 2 * grid.step)
        window = options.window or usual_window
        if options.window and not any(grid.reach(window)) and grid.n_nodes > 1:
            raise ValueError(f"window {window:g} reaches no other pixel at spacing {grid.spacing}")
        # The null model cannot stop a region that has outgrown the window from taking in the rest.
        fine_size = min(FINE_SIZE[2 if has_lines else grid.n_axes] * share, fitting(grid, window))
        return cls(math.sqrt(max(share, 1)), min_size, max(fine_size, 1), window)


def build_hierarchy(
    picture: Picture, boundaries: Boundaries, options: Options, team: Team, report: Progress
) -> Hierarchy:
    if boundaries is not None and not isinstance(boundaries, str):
        picture = _boundary_map(boundaries, picture.grid)
    grid, has_lines = picture.grid, boundaries is not None
    if grid.n_nodes == 0:
        return Hierarchy(np.empty((0, 2), np.int32), np.empty(0), 0, np.zeros(grid.shape, np.int32))
    scales = Scales.choose(grid, has_lines, options)
    factor = min(int(scales.detail + 0.05), *grid.shape)
    reducible = grid.mask is None and len(grid.shape) == 2
    reduction = Reduction(grid, factor) if factor > 1 and reducible else None
    n_pixels = math.prod(grid.shape)
    n_bytes = n_pixels * (_LEAST_BYTES if reduction is None else _LEAST_BYTES_REDUCED)
    check_memory(n_bytes, f"segmenting {n_pixels:,} pixels", "segment_blocks needs far less")
    intensities = quantize(picture)
    if isinstance(boundaries, str):
        intensities = line_strengths(intensities, is_dark(boundaries))
    affordable = reduction is None or grid.n_nodes <= _LARGEST_DRAWING
    if not has_lines and affordable and is_drawing(intensities, grid):
        zones = flat_zones(intensities, grid, scales.min_size)
        if zones is not None:
            return _hierarchy_of_zones(zones, intensities, grid, scales, team)
    labels, regions = find_regions(
        intensities, grid, reduction, scales, has_lines, options, team, report
    )
    unit = scales.detail / (1 if reduction is None else reduction.factor)
    criterion = criterion_for(len(intensities), grid, has_lines, unit)
    min_cells = scales.min_size / (1 if reduction is None else reduction.cell_sizes.min())
    merges, heights = merge(regions, criterion, min_cells, team)
    labels, merges, heights, n_leaves = _fold_forced(labels, merges, heights, team)
    if reduction is not None:
        labels = reduction.enlarge(labels, intensities, scales.min_size, team)
    labels += 1
    return Hierarchy(merges, heights, n_leaves, labels.reshape(grid.shape))


def _hierarchy_of_zones(
    zones: Labels, intensities: Intensities, grid: Grid, scales: Scales, team: Team
) -> Hierarchy:
    labels = tiled(zones, grid, scales.fine_size)
    regions = describe(
        labels, appearance_cues(intensities, grid, 1, team), grid, scales.window, team
    )
    criterion = criterion_for(len(intensities), grid, False, 1)
    merges, heights = merge_by_zone(regions, labels, zones, criterion, scales.min_size, team)
    labels, merges, heights, n_leaves = _fold_forced(labels, merges, heights, team)
    return Hierarchy(merges, heights, n_leaves, labels.reshape(grid.shape) + np.int32(1))


def criterion_for(n_channels: int, grid: Grid, has_lines: bool, unit: float) -> Criterion:
    """Return the weights for a kind of picture whose finest detail is `unit` pixels wide."""
    if has_lines:
        criterion = settings.LINES
    elif grid.n_axes == 3:
        criterion = settings.VOLUME
    else:
        criterion = settings.GREY if n_channels == 1 else settings.COLOR
    return replace(criterion, sliver_depth=criterion.sliver_depth * unit)


def find_regions(
    intensities: Intensities,
    grid: Grid,
    reduction: Reduction | None,
    scales: Scales,
    has_lines: bool,
    options: Options,
    team: Team,
    report: Progress,
) -> tuple[Labels, Regions]:
    """Return the fine regions and their sums; with a reduction, on its cells."""
    factor = 1
    if reduction is not None:
        intensities, grid, factor = reduction.reduce(intensities), reduction.grid, reduction.factor
    find_cues = line_cues if has_lines else appearance_cues
    cues: Cues = find_cues(intensities, grid, max(scales.detail / factor, 1), team)
    report(0.2)
    labels = fine_regions(
        cues.affinities,
        grid,
        scales.window,
        scales.fine_size / factor**2,
        options.level,
        options.salt,
        team,
        lambda fraction: report(0.2 + 0.6 * fraction),
    )
    return labels, describe(labels, cues, grid, scales.window, team)


def _boundary_map(strengths: ArrayLike, grid: Grid) -> Picture:
    """Return the user's boundary strengths as the picture to segment."""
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


def _fold_forced(
    labels: Labels, merges: NDArray[np.int32], heights: NDArray[np.float64], team: Team
) -> tuple[Labels, NDArray[np.int32], NDArray[np.float64], int]:
    """Make the merges of height 0 part of the leaves."""
    n_fine, n_forced = int(labels.max()) + 1, int(np.count_nonzero(heights == 0))
    n_leaves = n_fine - n_forced
    leaf = hierarchy_cy.clusters(merges[:n_forced], n_fine)
    # Each forced cluster lies within one leaf, which any of its fine regions names.
    inside = np.append(np.arange(n_fine, dtype=np.int32), merges[:n_forced, 0])
    while (inside >= n_fine).any():
        inside = inside[inside]
    renamed = np.append(leaf[inside], n_leaves + np.arange(len(merges) - n_forced, dtype=np.int32))
    labels = hierarchy_cy.look_up(np.append(np.int32(-1), leaf), labels + 1, team)
    return labels, renamed[merges[n_forced:]], heights[n_forced:], n_leaves
