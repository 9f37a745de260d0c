"""Regions as sums over their pixels and faces."""

import math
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
_BATCH = 4096  # regions; a volume's are too many to spread at once in float64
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
    axes = np.flatnonzero(shape > 1)
    middles = (shape[axes] / 2 / cell[axes] + 0.5).astype(int) + 1
    places = (centres[:, axes] - (shape[axes] - 1) / 2) / cell[axes] + middles
    counts = (2 * middles + 1).tolist()
    keys, values = (
        np.empty((len(masses), 3 ** len(axes)), kind) for kind in (np.int32, np.float32)
    )
    for start in range(0, len(masses), _BATCH):
        batch = slice(start, start + _BATCH)
        keys[batch], values[batch] = _spread(masses[batch], places[batch], counts)
    # With 64-bit starts, SciPy would widen the keys too.
    index_type = np.int32 if keys.size < 2**31 else np.int64
    starts = np.arange(0, keys.size + 1, keys.shape[1], dtype=index_type)
    positions = sparse.csr_array(
        (values.ravel(), keys.ravel(), starts), shape=(len(masses), math.prod(counts))
    )
    positions.eliminate_zeros()
    return positions


def _spread(
    masses: NDArray[np.float64], places: NDArray[np.float64], counts: list[int]
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """Return the cells around each place in a grid of these `counts`, and their shares of mass."""
    keys, values = np.zeros((len(masses), 1), np.int32), masses[:, np.newaxis]
    for place, count in zip(places.T, counts, strict=True):
        nearest = np.rint(place)
        off = place - nearest
        shares = np.column_stack([(0.5 - off) ** 2 / 2, 0.75 - off**2, (0.5 + off) ** 2 / 2])
        shares /= np.sqrt(0.55)  # the mean sum of their squares
        along = nearest.astype(np.int32)[:, np.newaxis] + np.arange(-1, 2, dtype=np.int32)
        keys = (keys[:, :, np.newaxis] * count + along[:, np.newaxis]).reshape(len(off), -1)
        values = (values[:, :, np.newaxis] * shares[:, np.newaxis]).reshape(len(off), -1)
    return keys, values
