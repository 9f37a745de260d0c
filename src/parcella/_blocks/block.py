"""The work on one block. It depends on the block's pixels alone, so it can be done again."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.interrupt import checkpoint
from .._base.team import Team
from .._base.types import Labels
from .._community import hierarchy_cy
from .._graph.grid import Grid
from .._graph.pieces import connected_pieces
from .._image.intensities import Intensities, line_strengths, quantize
from .._image.picture import Picture
from .._image.regions.cues import Cues
from .._image.regions.division import find_cues, find_leaves
from .._image.regions.merging import merge
from .._image.regions.outlines import settle_regions
from .._image.regions.sums import Regions, describe
from .._image.regions.sums_cy import sum_faces
from .plan import Plan

_LEAST_KEPT = 64


class Face(NamedTuple):
    """A block's outermost plane on one side, pixel by pixel."""

    labels: Labels
    continued: NDArray[np.bool_]  # whether, as this block sees it, the region goes on beyond
    sums: NDArray[np.float32] | None  # on far sides: (column of Regions.sums, pixel)


class Summary(NamedTuple):
    regions: Regions | None  # None if all is masked
    faces: dict[tuple[int, bool], Face]  # by axis, and whether it is the far side


def summarise(
    pixels: NDArray[Any], mask: NDArray[Any] | None, block: tuple[int, ...], plan: Plan
) -> Summary:
    layout, core = plan.layout, plan.layout.core(block)
    if mask is not None and not mask[core].any():
        return Summary(None, {})
    with Team(plan.threads) as team:
        intensities, grid = _prepared(pixels, mask, plan)
        wide = _segment(intensities, grid, block, plan, team)
        # Found again, since to keep them while merging takes a third more memory.
        cues = _cues(intensities, grid, plan, team)
        labels = _pieces(wide[core], team)  # Cropping can split a region.
        own = cues.crop(core)
        regions = describe(labels, own, layout.grid, plan.scales.window, team, layout.origin(block))
        faces = {}
        for axis, far in itertools.product(range(3), (False, True)):
            if block[axis] != (layout.counts[axis] - 1 if far else 0):
                plane = core[axis].stop if far else core[axis].start
                before, after = np.moveaxis(wide[_across(core, axis, plane)], axis, 0)
                sums = _face_sums(wide, cues, core, axis, layout.grid, team) if far else None
                faces[axis, far] = Face(
                    labels.take(-far, axis).ravel(), (before == after).ravel(), sums
                )
    # A copy, since the histograms are a view of a much larger buffer.
    return Summary(regions._replace(histograms=tuple(map(np.copy, regions.histograms))), faces)


def paint(
    pixels: NDArray[Any],
    mask: NDArray[Any] | None,
    block: tuple[int, ...],
    plan: Plan,
    final: Labels,
    sizes: NDArray[np.float64],
) -> Labels:
    """Return the block's labels, given the final label and the size of each of its regions."""
    core = plan.layout.core(block)
    if len(final) == 0:
        return np.zeros(pixels[core].shape[:3], np.int32)
    with Team(plan.threads) as team:
        wide = _segment(*_prepared(pixels, mask, plan), block, plan, team)
        labels = _pieces(wide[core], team) + np.int32(1)
        if not np.array_equal(np.bincount(labels.ravel())[1:], sizes):
            raise ValueError("the array has changed since segment_blocks read it")
        return hierarchy_cy.look_up(np.append(np.int32(0), final), labels, team)


def _prepared(
    pixels: NDArray[Any], mask: NDArray[Any] | None, plan: Plan
) -> tuple[Intensities, Grid]:
    grid, values = plan.layout.grid_of(pixels.shape[:3], mask), plan.values
    checkpoint()
    intensities = quantize(Picture(pixels[..., : values.n_channels], grid), values.span)
    return intensities if values.dark is None else line_strengths(intensities, values.dark), grid


def _cues(intensities: Intensities, grid: Grid, plan: Plan, team: Team) -> Cues:
    has_lines = plan.values.dark is not None
    return find_cues(intensities, grid, plan.scales, has_lines, team, plan.values.projection)


def _segment(
    intensities: Intensities, grid: Grid, block: tuple[int, ...], plan: Plan, team: Team
) -> Labels:
    """Return the reduced regions of the block and its halo, from 1 with 0 where masked."""
    layout, scales = plan.layout, plan.scales
    cues = _cues(intensities, grid, plan, team)
    checkpoint()
    labels = find_leaves(cues, grid, scales, plan.options, team, lambda _: checkpoint())
    origin = tuple(np.subtract(layout.origin(block), [side.start for side in layout.core(block)]))
    regions = describe(labels, cues, layout.grid, scales.window, team, origin)
    del cues
    checkpoint()
    merges, heights = tree = merge(regions, plan.criterion, scales.min_size, team)
    n_fine, n_forced = len(regions.sizes), int(np.count_nonzero(heights == 0))
    spare = n_fine - max(_LEAST_KEPT, int(min(plan.kept_per_pixel, 1) * grid.n_nodes))
    n_merges = max(n_forced, min(spare, int(np.searchsorted(heights, plan.safe_height))))
    checkpoint()
    if plan.values.dark is None:
        cut = tree.cut(n_fine)
        settle_regions(labels, cut, regions.pairs, intensities, grid, scales.detail, team)
    groups = hierarchy_cy.clusters(merges[:n_merges], n_fine) + np.int32(1)
    return hierarchy_cy.look_up(np.append(np.int32(0), groups), labels + np.int32(1), team)


def _pieces(labels: Labels, team: Team) -> Labels:
    """Return the connected pieces, from 0 with -1 where the label is 0."""
    return connected_pieces(labels - np.int32(1), team)[0]


def _across(core: tuple[slice, ...], axis: int, plane: int) -> tuple[slice, ...]:
    """Return a box as wide as the core, with one plane on each side of a face."""
    return (*core[:axis], slice(plane - 1, plane + 1), *core[axis + 1 :])


def _face_sums(
    wide: Labels, cues: Cues, core: tuple[slice, ...], axis: int, grid: Grid, team: Team
) -> NDArray[np.float32]:
    """Return the sums of a contact across the block's far side, for each pixel there."""
    box = _across(core, axis, core[axis].stop)
    # Each pixel before the face is a region, and all beyond it is one more.
    labels = np.empty(wide[box].shape, np.int32)
    planes = np.moveaxis(labels, axis, 0)
    n_pixels = planes[0].size
    planes[0], planes[1] = np.arange(n_pixels).reshape(planes[0].shape), n_pixels
    labels[wide[box] == 0] = -1
    near = cues.crop(box)
    _, pairs, sums = sum_faces(
        labels, n_pixels + 1, near.affinities, near.edges, grid.face_areas, team
    )
    by_pixel, crossing = np.zeros((sums.shape[1], n_pixels), np.float32), pairs[:, 1] == n_pixels
    by_pixel[:, pairs[crossing, 0]] = sums[crossing].T
    return by_pixel
