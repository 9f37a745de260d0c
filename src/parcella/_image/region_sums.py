"""Regions as sums over their pixels and faces."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.team import Team
from .._base.types import Labels
from .._graph.grid import Grid
from . import filters_cy
from .cues import Cues
from .region_sums_cy import count_appearance, sum_faces
from .settings import GREY_BINS

_MAX_CELLS = 2**14
_COLOR_BINS = (8, 13, 13)


class Regions(NamedTuple):
    """All that merging needs to know of the pixels."""

    sizes: NDArray[np.float64]
    positions: sparse.csr_array  # the dot product of two rows is the null model's expectation
    histograms: tuple[NDArray[Any], ...]
    n_colors: int
    pairs: NDArray[np.int32]
    sums: NDArray[np.float64]
    centres: NDArray[np.float64]  # as (z, y, x); merging does not use them
    total_size: int  # of the whole picture
    total_strength: float  # likewise; an estimate if the regions cover only a block

    def histogram_matrix(self) -> sparse.csr_array:
        """Return the histograms with a row for each region."""
        starts, stops, bins, counts = self.histograms
        offsets = np.append(0, np.cumsum(stops - starts))
        entries = np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], stops - starts)
        shape = len(starts), self.n_colors + filters_cy.N_TEXTURES
        return sparse.csr_array((counts[entries], bins[entries], offsets), shape=shape)


def describe(
    labels: Labels,
    cues: Cues,
    grid: Grid,
    window: float,
    team: Team,
    origin: tuple[int, ...] = (0, 0, 0),
) -> Regions:
    """Return the sums of the regions of `labels`, which cover `grid` or a block at `origin`."""
    n_regions = int(labels.max()) + 1
    areas = min(grid.spacing) / np.array(grid.spacing3)
    moments, pairs, sums = sum_faces(
        labels, n_regions, cues.affinities, cues.edges, areas, cues.reach, team
    )
    bins = (GREY_BINS[grid.n_axes],) if len(cues.colors) == 1 else _COLOR_BINS[: len(cues.colors)]
    if bins:
        histograms = count_appearance(
            labels, n_regions, cues.colors, bins, cues.texture, filters_cy.N_TEXTURES, team
        )
    else:
        starts = np.zeros(n_regions, np.int64)
        histograms = starts, starts, np.empty(0, np.int32), np.empty(0, np.float32)
    sizes, strengths = moments[:, 0], moments[:, 1]
    # Expected over real weight grows with the length of the picture's side, so that is divided out.
    side = grid.n_nodes ** (1 / grid.n_axes)
    strength = float(strengths.sum() * grid.n_nodes / sizes.sum()) or 1.0
    masses = strengths / np.sqrt(strength * side)
    centres = moments[:, 2:] / sizes[:, np.newaxis] + origin
    positions = _positions(centres, masses, grid, window)
    n_colors = int(np.prod(bins))
    return Regions(
        sizes.copy(), positions, histograms, n_colors, pairs, sums, centres, grid.n_nodes, strength
    )


def _positions(
    centres: NDArray[np.float64], masses: NDArray[np.float64], grid: Grid, window: float
) -> sparse.csr_array:
    """Spread each region's mass over the nearest cells of a coarse grid, by a quadratic B-spline.

    Dot products then fall from 1 to 0 with distance like a box of half-width `window` whose edge
    is soft, and cost the same for regions of any size.
    """
    shape = np.array(grid.shape3)
    cell = np.maximum(1.1 * window / np.array(grid.spacing3), 2.0)
    while np.prod(np.ceil(shape / cell)) > _MAX_CELLS:
        cell *= 1.25
    keys, values, n_cells = np.zeros((len(masses), 1), np.int32), masses[:, np.newaxis], 1
    for axis in np.flatnonzero(shape > 1):
        middle = int(shape[axis] / 2 / cell[axis] + 0.5) + 1
        place = (centres[:, axis] - (shape[axis] - 1) / 2) / cell[axis] + middle
        nearest = np.rint(place)
        off = place - nearest
        shares = np.column_stack([(0.5 - off) ** 2 / 2, 0.75 - off**2, (0.5 + off) ** 2 / 2])
        shares /= np.sqrt(0.55)  # the mean sum of their squares
        along = nearest.astype(np.int32)[:, np.newaxis] + np.arange(-1, 2, dtype=np.int32)
        keys = (keys[:, :, np.newaxis] * (2 * middle + 1) + along[:, np.newaxis]).reshape(
            len(off), -1
        )
        values = (values[:, :, np.newaxis] * shares[:, np.newaxis]).reshape(len(off), -1)
        n_cells *= 2 * middle + 1
    starts = np.arange(len(masses) + 1) * keys.shape[1]
    positions = sparse.csr_array(
        (values.astype(np.float32).ravel(), keys.ravel(), starts), shape=(len(masses), n_cells)
    )
    positions.eliminate_zeros()
    return positions
