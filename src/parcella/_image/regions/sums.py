"""Regions as sums over their pixels and faces."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..._base.team import Team
from ..._base.types import Labels
from ..._graph.grid import Grid
from .. import filters_cy
from .cues import Cues
from .histograms_cy import count_appearance, pixels_by_region
from .sums_cy import sum_faces, sum_interiors

_MAX_CELLS = 2**14
_COLOR_BINS = (8, 13, 13)
_GREY_BINS = {1: 16, 2: 16, 3: 24}  # by the number of axes


class Regions(NamedTuple):
    """All that merging needs to know of the pixels. `terms.pxd` names the columns."""

    moments: NDArray[np.float64]
    positions: sparse.csr_array  # the dot product of two rows is the null model's expectation
    histograms: tuple[NDArray[Any], ...]
    n_colors: int
    pairs: NDArray[np.int32]
    sums: NDArray[np.float64]
    floor: float  # of the gradient

    @property
    def sizes(self) -> NDArray[np.float64]:
        return self.moments[:, 0]

    @property
    def centres(self) -> NDArray[np.float64]:
        """As (z, y, x)."""
        return self.moments[:, 2:5] / self.moments[:, :1]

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
    moments, pairs, sums = sum_faces(
        labels, n_regions, cues.affinities, cues.edges, grid.face_areas, team
    )
    moments[:, 2:5] += moments[:, :1] * origin
    if cues.interior is not None:
        slopes = grid.face_areas / 2
        sum_interiors(labels, moments, cues.colors[0], *cues.interior, slopes, cues.floor, team)
    bins = (_GREY_BINS[grid.n_axes],) if len(cues.colors) == 1 else _COLOR_BINS[: len(cues.colors)]
    histograms = count_appearance(
        *pixels_by_region(labels, n_regions),
        cues.colors,
        bins,
        cues.texture,
        filters_cy.N_TEXTURES,
        team,
    )
    positions = _positions(moments[:, 2:5] / moments[:, :1], moments[:, 1], grid, window)
    return Regions(moments, positions, histograms, int(np.prod(bins)), pairs, sums, cues.floor)


def _positions(
    centres: NDArray[np.float64], strengths: NDArray[np.float64], grid: Grid, window: float
) -> sparse.csr_array:
    """Spread each region's strength over nearby cells of a coarse grid, by a quadratic B-spline.

    Dot products then fall from 1 to 0 with distance like a box of half-width `window` whose edge
    is soft, and cost the same for regions of any size.
    """
    shape = np.array(grid.shape3)
    cell = np.maximum(1.1 * window / np.array(grid.spacing3), 2.0)
    while np.prod(np.ceil(shape / cell)) > _MAX_CELLS:
        cell *= 1.25
    # The null model spreads a pixel's weight over its window, whatever lies beyond.
    masses = strengths / np.sqrt(np.prod(np.minimum(cell, shape)))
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
