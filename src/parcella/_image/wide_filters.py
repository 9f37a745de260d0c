"""Blurs and extremes whose cost hardly grows with their width.

Each skips samples of a plane that is already smooth. It still treats every pixel alike, which a
reduced copy would not, so a crop gives the same values.
"""

import math
from functools import lru_cache

import numpy as np

from .filters import Filters, Passes, Plane, gaussian_taps
from .filters_cy import Combine

_WIDEST_PASS = 2.5  # a Gaussian's deviation, in taps
_STRIDE = 1.5  # in deviations of the blur so far; aliasing is then under a thousandth


class WideFilters(Filters):
    """`blurred` says how smooth a plane already is."""

    _mirrors = True  # An edge's own pixels would fill half of a wide filter, with their noise.

    def blur(self, plane: Plane, sigma: float, blurred: float = 0) -> Plane:
        """Return a new plane, blurred so far that the deviation comes to `sigma` in all."""
        if self.mask is not None:  # The mask's edge is not smooth.
            sigma, blurred = math.sqrt(max(sigma**2 - blurred**2, 0)), 0
        return self._weighted_mean(plane, _gaussian_passes, sigma, blurred)

    def average(self, plane: Plane, reach: float) -> Plane:
        """Return the mean of 7 samples along each axis, in the box that lies within `reach`."""
        return self._weighted_mean(plane, _box_passes, reach)

    def noise_gain(self, sigma: float) -> float:
        """Return the share of the deviation of white noise that a blur leaves."""
        return math.prod(_noise_gain(sigma * scale) for _, scale in self._axes)

    def roughness(self, plane: Plane) -> Plane:
        """Return a plane whose mean is the deviation of white noise, and that edges hardly raise.

        It is the second difference along two axes in turn (Immerkær 1996).
        """
        taps = np.array([-2, 1], np.float32) / math.sqrt(6)
        finest = sorted(self._axes, key=lambda axis: axis[1])
        passes = [(taps, 1, axis) for axis, _ in finest[-2:] or [(2, 1)]]
        plane = self._convolve(plane, passes, Combine.SUM)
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
        passes = self._along_axes(_extreme_passes, reach, blurred, fading)
        found = self._convolve(found, passes, combine)
        if found is plane:
            return plane.copy()
        return found if self.mask is None else np.where(self.mask, found, plane)


@lru_cache(256)
def _gaussian_passes(width: float, done: float) -> Passes:
    """Return the taps and strides that take a blur of `done` pixels to one of `width`."""
    passes = []
    while True:
        rest = math.sqrt(max(width**2 - done**2, 0))
        stride = max(int(min(_STRIDE * done, 1.25 * rest)), 1)
        is_last = rest <= _WIDEST_PASS * stride
        sigma = rest / stride if is_last else 1.4
        passes.append((gaussian_taps(sigma), stride))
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
