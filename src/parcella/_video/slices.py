"""A frame as one slice of the network: its fine regions and what is known of each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.memory import check_memory
from .._base.team import Team
from .._base.types import Labels
from .._community.hierarchy_cy import look_up
from .._engine.fce import fce_level
from .._graph.grid import Grid
from .._image.color import Planes, Projection, color_planes, fit_projection
from .._image.filters import Filters
from .._image.intensities import (
    TOP,
    Intensities,
    Span,
    quantize,
    value_span,
    without_idle_channels,
)
from .._image.picture import Picture
from .._image.regions.cues import FINE_BLUR, Cues
from .._image.regions.fine import fine_regions, fitting
from .._image.regions.histograms_cy import pixels_by_region
from .._image.regions.outlines import settle_leaves
from .._image.regions.outlines_cy import levels_of
from .._image.regions.resize import Reduction
from .._image.regions.scales import REFERENCE_PIXELS
from .._image.regions.sums import Regions, describe
from .exposure import Exposure
from .samples_cy import spread_samples

Floats = NDArray[np.float64]

_REGION_SIZE = {1: 80, 2: 80, 3: 150}  # in working pixels, by the number of axes
_SOFTNESS = {1: 2.0, 2: 2.0, 3: 1.0}  # the difference of colour that cuts an affinity to a quarter
_WINDOW_SHARE = {1: 1 / 16, 2: 1 / 16, 3: 1 / 8}  # of the frame's side
_REGIONS_AN_OBJECT = 24  # the fewest that the smallest object should be made of
_N_SAMPLES = 21
_LEAST_BYTES = 100  # for each working pixel: two slices, and the cues of one


@dataclass
class Slice:
    """Positions are in working pixels, as (z, y, x)."""

    grid: Grid
    pixels: Labels  # the region of each
    regions: Regions
    features: list[NDArray[np.float32]]  # (z, y, x, 4) for matching: coarse, then fine
    samples: NDArray[np.int32]  # (region, sample, axis): some of each region's pixels
    centres: Floats
    colors: Floats
    histograms: sparse.csr_array  # of colour; each row adds up to about the region's size

    @property
    def sizes(self) -> Floats:
        return self.regions.sizes

    @property
    def steps(self) -> Floats:
        return np.array(self.grid.spacing3) / min(self.grid.spacing)

    @property
    def detail(self) -> NDArray[np.float32]:
        """How much lighter each pixel is than those around it."""
        return self.features[1][..., 3]

    @cached_property
    def _pair_numbers(self) -> sparse.csr_array:
        n, (a, b) = len(self.sizes), self.regions.pairs.T
        ends = np.append(a, b), np.append(b, a)
        return sparse.csr_array((np.tile(np.arange(len(a)), 2), ends), shape=(n, n))

    @cached_property
    def touching(self) -> sparse.csr_array:
        return self.contacts(np.ones(len(self.regions.pairs)))

    def contacts(self, weights: Floats) -> sparse.csr_array:
        """Return a symmetric matrix with a weight for each pair of regions that touch."""
        pairs = self._pair_numbers
        return sparse.csr_array((weights[pairs.data], pairs.indices, pairs.indptr), pairs.shape)


class Slicer:
    """Makes slices. The first frame fixes the scale of values and of space for all others."""

    def __init__(self, first: Picture, smallest_object: float, salt: int) -> None:
        self.full, self.salt = first.grid, salt
        grid, factor = first.grid, 1
        if len(grid.shape) == 2:
            wanted = round((grid.n_nodes / REFERENCE_PIXELS) ** 0.5)
            factor = min(wanted, int(min(smallest_object / 50, grid.n_nodes) ** 0.5), *grid.shape)
        self.reduction = Reduction(grid, factor) if factor > 1 else None
        self.grid = grid if self.reduction is None else self.reduction.grid
        check_memory(_LEAST_BYTES * self.grid.n_nodes, f"tracking frames of shape {grid.shape}")
        by_object = smallest_object / max(factor, 1) ** 2 / _REGIONS_AN_OBJECT
        self.region_size = float(np.clip(by_object, 10, _REGION_SIZE[grid.n_axes]))
        self.n_channels = without_idle_channels(first.pixels, None).shape[3]
        if first.pixels.shape[3] > 2:
            self.n_channels = max(self.n_channels, 3)  # colour may follow a grey first frame
        self.span = _span(first.pixels[..., : self.n_channels])
        self.exposure = Exposure.of(first.pixels[..., : self.n_channels])
        self.projection = _projection(self.intensities(first, None))

    def light(self, picture: Picture) -> tuple[float, float] | None:
        return self.exposure.change(picture.pixels[..., : self.n_channels])

    def intensities(self, picture: Picture, light: tuple[float, float] | None) -> Intensities:
        """Return a frame's intensities with a change of `light` undone."""
        kept = Picture(picture.pixels[..., : self.n_channels], self.full)
        gain, offset = light or (1, 0)
        intensities = quantize(
            kept, Span(gain * self.span.low + offset, gain * self.span.high + offset)
        )
        return np.clip(intensities, 0, TOP, out=intensities)

    def make(self, intensities: Intensities, team: Team, given: Labels | None = None) -> Slice:
        """Return a frame's slice. No region crosses a boundary of `given`, in working pixels."""
        grid = self.grid
        if self.reduction is not None:
            intensities = self.reduction.reduce(intensities, team)
        cues = _cues(color_planes(intensities, None, team, self.projection), grid, team)
        window = grid.side * _WINDOW_SHARE[grid.n_axes]
        size = self.region_size
        # In a small frame, regions that outgrew the window would take in all that is like them.
        reach = window * max(size / fitting(grid, window), 1) ** (1 / grid.n_axes)
        pixels = fine_regions(
            cues.affinities, grid, reach, size, fce_level, self.salt, team, lambda _: 0
        )
        if given is not None:
            pairs = pixels.astype(np.int64) * (int(given.max()) + 1) + given
            pixels = np.unique(pairs, return_inverse=True)[1].reshape(pixels.shape).astype(np.int32)
        regions = describe(pixels, cues, grid, window, team)
        n_regions = len(regions.sizes)
        return Slice(
            grid,
            pixels,
            regions,
            _features(cues.colors, Filters(grid, 1, team)),
            spread_samples(*pixels_by_region(pixels, n_regions), pixels.shape, _N_SAMPLES, team),
            regions.centres,
            levels_of(pixels, n_regions, cues.colors, team)[1],
            regions.histogram_matrix()[:, : regions.n_colors],
        )

    def shrink(self, labels: Labels) -> Labels:
        """Return a full-size label image in working pixels, as (z, y, x)."""
        if self.reduction is not None:
            rows, columns = ((edges[:-1] + edges[1:]) // 2 for edges in self.reduction.edges)
            labels = labels[np.ix_(rows, columns)]
        return labels.reshape(self.grid.shape3)

    def restore(
        self, now: Slice, owners: Labels, picture: Labels, intensities: Intensities, team: Team
    ) -> Labels:
        """Return `picture`, the community of each working pixel, at full size with sharp edges."""
        if self.reduction is None:
            return picture.reshape(self.full.shape)
        a, b = now.regions.pairs.T
        on_edge = np.unique(now.regions.pairs[owners[a] != owners[b]])
        numbers = np.full(len(owners), -1, np.int32)
        numbers[on_edge] = np.arange(len(on_edge))
        band = look_up(numbers, now.pixels, team)
        band[look_up(owners, now.pixels, team) != picture] = -1
        full = self.reduction.repeat(picture)
        movable = [np.flatnonzero(band[0].max(axis) >= 0) for axis in (1, 0)]
        if len(movable[0]):
            box = tuple(
                slice(edges[max(cells[0] - 1, 0)], edges[min(cells[-1] + 2, len(edges) - 1)])
                for edges, cells in zip(self.reduction.edges, movable, strict=True)
            )
            band = np.ascontiguousarray(self.reduction.repeat(band)[box])
            values = np.ascontiguousarray(intensities[:, :, box[0], box[1]])
            grid, reach = Grid(band.shape, self.full.spacing), self.reduction.factor + 1
            settle_leaves(band[np.newaxis], values, grid, reach, team, 0.02)
            np.copyto(full[box], owners[on_edge].take(band), where=band >= 0)
        return full


def _cues(colors: Planes, grid: Grid, team: Team) -> Cues:
    """Return cues on one scale for all frames, so that weights compare from one to the next."""
    tools = Filters(grid, 1, team)
    steps = np.zeros((tools.n_axes, *grid.shape3), np.float32)
    for plane in colors:
        tools.add_steps(tools.blur(plane, FINE_BLUR[grid.n_axes]), steps)
    affinities = np.sqrt(steps, out=steps)
    affinities /= _SOFTNESS[grid.n_axes]
    affinities += 1
    np.reciprocal(np.square(affinities, out=affinities), out=affinities)
    tools.weigh_faces(affinities)
    return Cues(affinities, colors[:3], np.zeros(grid.shape3, np.uint8))


def _projection(first: Intensities) -> Projection | None:
    """Return the first frame's components, with room for a channel that lights up later."""
    if (projection := fit_projection(first, least_range=TOP)) is None:
        return None
    axes = projection.axes.copy()
    # Models of colour see only three planes, so the two of chroma take in all further ones.
    for number in range(3, len(axes)):
        axes[1 + number % 2] += axes[number]
    return projection._replace(axes=axes)


def _span(pixels: NDArray[Any]) -> Span:
    """Return the first frame's range of values, with room for what later frames may bring."""
    low, high, _ = value_span(pixels.reshape(-1, pixels.shape[3]))
    margin = (high - low) / 2 or max(abs(high), 1.0)
    if pixels.dtype == np.uint8:
        margin = max(margin, 100)
        return Span(max(low - margin, 0), min(high + margin, 255))
    return Span(low - margin if low < 0 else max(low - margin, 0), high + margin)


def _features(colors: NDArray[np.float32], filters: Filters) -> list[NDArray[np.float32]]:
    """Return colour, and detail that a change of light leaves alone, at two scales."""
    lightness = [filters.blur(colors[0], sigma) for sigma in (0.7, 2.0, 5.0)]
    scales = []
    for sigma, (sharp, soft) in ((2.0, lightness[1:]), (0.7, lightness[:2])):
        features = np.zeros((*sharp.shape, 4), np.float32)
        features[..., 0], features[..., 3] = 0.6 * sharp, 2 * (sharp - soft)
        for number in range(1, len(colors)):
            features[..., number] = 0.5 * filters.blur(colors[number], sigma)
        scales.append(features)
    return scales
