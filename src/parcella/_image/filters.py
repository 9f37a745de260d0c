"""Blurs, extremes and gradients on (z, y, x) planes.

A wide filter skips samples of a plane that is already smooth, so its cost hardly grows with its
width. It still treats every pixel alike, which a reduced copy would not.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._base.team import Team
from .._graph.grid import Grid
from . import filters_cy
from .color import Planes
from .filters_cy import Combine

Plane = NDArray[np.float32]  # (z, y, x)
Passes = list[tuple[NDArray[np.float32], int]]  # taps from the centre on, and their stride

_WIDEST_PASS = 2.5  # a Gaussian's deviation, in taps
_STRIDE = 1.5  # in deviations of the blur so far; aliasing is then under a thousandth


class Filters:
    """Filters that follow a grid's spacing, and take nothing from masked pixels.

    Lengths count in `unit`s of the shortest step. `blurred` says how smooth a plane already is.
    Blurs and extremes act along `axes` alone.
    """

    def __init__(
        self, grid: Grid, unit: float, team: Team, axes: tuple[int, ...] = (0, 1, 2)
    ) -> None:
        self.team, self.unit, self.n_axes = team, unit, len(grid.shape)
        self.steps = np.array(grid.spacing3) / min(grid.spacing)
        self.face_weights = grid.face_weights
        self.mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
        self._share: tuple[object, Plane] | None = None  # of the last blur that fell on the mask
        self._axes = [(k, unit / self.steps.item(k)) for k in axes if grid.shape3[k] > 1]

    def blur(self, plane: Plane, sigma: float, blurred: float = 0) -> Plane:
        """Return a new plane, blurred so far that the deviation comes to `sigma` in all."""
        if self.mask is not None:  # The mask's edge is not smooth.
            sigma, blurred = math.sqrt(max(sigma**2 - blurred**2, 0)), 0
        return self._weighted_mean(plane, _gaussian_passes, sigma, blurred)

    def average(self, plane: Plane, reach: float) -> Plane:
        """Return the mean of 7 samples along each axis, in the box that lies within `reach`."""
        return self._weighted_mean(plane, _box_passes, reach)

    def _weighted_mean(self, plane: Plane, passes: Callable[..., Passes], *lengths: float) -> Plane:
        def filtered(plane: Plane) -> Plane:
            for axis, scale in self._axes:
                for taps, stride in passes(*(length * scale for length in lengths)):
                    plane = filters_cy.convolve(plane, taps, stride, axis, Combine.SUM, self.team)
            return plane if self._axes else plane.copy()

        if self.mask is None:
            return filtered(plane)
        if self._share is None or self._share[0] != (passes, lengths):
            share = filtered(self.mask.astype(np.float32))
            self._share = (passes, lengths), np.maximum(share, 1e-20, out=share)
        return filtered(plane * self.mask) / self._share[1]

    def noise_gain(self, sigma: float) -> float:
        """Return the share of the deviation of white noise that a blur leaves."""
        return math.prod(_noise_gain(sigma * scale) for _, scale in self._axes)

    def roughness(self, plane: Plane) -> Plane:
        """Return a plane whose mean is the deviation of white noise, and that edges hardly raise.

        It is the second difference along two axes in turn (Immerkær 1996).
        """
        taps = np.array([-2, 1], np.float32) / math.sqrt(6)
        finest = sorted(self._axes, key=lambda axis: axis[1])
        for axis, _ in finest[-2:] or [(2, 1)]:
            plane = filters_cy.convolve(plane, taps, 1, axis, Combine.SUM, self.team)
        np.abs(plane, out=plane)
        plane *= math.sqrt(math.pi / 2)
        return plane

    def erode(self, plane: Plane, reach: float, blurred: float) -> Plane:
        """Return the least value in the box that lies within `reach` of each pixel."""
        return self._extreme(plane, reach, blurred, Combine.LEAST, math.inf)

    def dilate(self, plane: Plane, reach: float, blurred: float, fading: float = math.inf) -> Plane:
        """Return the greatest. Far values count less, by a Gaussian of deviation `fading`."""
        return self._extreme(plane, reach, blurred, Combine.GREATEST, fading)

    def _extreme(
        self, plane: Plane, reach: float, blurred: float, combine: Combine, fading: float
    ) -> Plane:
        found = plane
        if self.mask is not None:
            found = np.where(self.mask, plane, np.inf if combine == Combine.LEAST else -np.inf)
        for axis, scale in self._axes:
            for taps, stride in _extreme_passes(reach * scale, blurred * scale, fading * scale):
                found = filters_cy.convolve(found, taps, stride, axis, combine, self.team)
        if found is plane:
            return plane.copy()
        return found if self.mask is None else np.where(self.mask, found, plane)

    def add_energy(self, plane: Plane, energy: Plane) -> None:
        filters_cy.add_gradient_energy(plane, self.unit / self.steps, energy, self.team)

    def texture(self, plane: Plane) -> NDArray[np.uint8]:
        return filters_cy.texture_classes(plane, 2 * self.unit / self.steps, self.team)

    def faces(self, planes: Planes) -> list[tuple[Plane, tuple[slice, ...], tuple[slice, ...]]]:
        """Return, for each axis, the part of its plane that has a next pixel, and the two sides."""
        faces = []
        for plane, axis in zip(planes, range(3 - self.n_axes, 3), strict=True):
            before = (slice(None),) * axis
            here, there = (*before, slice(None, -1)), (*before, slice(1, None))
            faces.append((plane[here], here, there))
        return faces

    def weigh_faces(self, affinities: Planes) -> None:
        """Weaken the affinities across long steps."""
        for plane, weight in zip(affinities, self.face_weights[-self.n_axes :], strict=True):
            if weight != 1:
                plane *= np.float32(weight)


@lru_cache(256)
def _gaussian_passes(width: float, done: float) -> Passes:
    """Return the taps and strides that take a blur of `done` pixels to one of `width`."""
    passes = []
    while True:
        rest = math.sqrt(max(width**2 - done**2, 0))
        stride = max(int(min(_STRIDE * done, 1.25 * rest)), 1)
        is_last = rest <= _WIDEST_PASS * stride
        # A blur always reaches the next pixel, so that gradients beside a mask are sound.
        sigma = max(rest / stride, 0.25) if is_last else 1.4
        taps = np.exp(-0.5 * (np.arange(int(3 * sigma) + 2) / sigma) ** 2)
        passes.append(((taps / (2 * taps.sum() - taps[0])).astype(np.float32), stride))
        if is_last:
            return passes
        done = math.hypot(done, sigma * stride)


@lru_cache(256)
def _box_passes(reach: float) -> Passes:
    count = min(round(reach), 3)
    return [(np.full(count + 1, 1 / (2 * count + 1), np.float32), max(round(reach / 3), 1))]


@lru_cache(256)
def _extreme_passes(reach: float, blurred: float, fading: float) -> Passes:
    """Return the taps and strides that take an extreme over `reach` pixels.

    Without fading, `blurred` does not change how far they reach, so an opening leaves a ramp alone.
    """
    stride = max(int(min(_STRIDE * blurred, reach)), 1)
    if fading < math.inf or reach < 4.5:
        stride = stride if fading < math.inf else 1
        offsets = stride * np.arange(round(reach / stride) + 1)
        taps = np.exp(-0.5 * (offsets / fading) ** 2).astype(np.float32)
        return [(taps, stride)] if len(taps) > 1 else []
    # The extreme of seven extremes that overlap is that of the whole.
    left, covered, strides = round(reach / 3), stride, []
    while left:
        strides.append(min(covered, left))
        left, covered = left - strides[-1], covered + 6 * strides[-1]
    return [(np.ones(4, np.float32), stride) for stride in strides]


@lru_cache(256)
def _noise_gain(width: float) -> float:
    if width > 1:
        return (2 * math.sqrt(math.pi) * width) ** -0.5
    taps = np.exp(-0.5 * (np.arange(-4, 5) / max(width, 0.25)) ** 2)
    return float(np.linalg.norm(taps) / taps.sum())
