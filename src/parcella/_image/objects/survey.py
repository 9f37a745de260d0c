"""The radii at which an image holds blobs, bright and dark, from a pyramid of blurs."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.team import Team
from ..._graph.grid import Grid
from ..filters import Plane
from ..intensities import thinned
from ..wide_filters import WideFilters
from .survey_cy import blob_energy

_FIRST_BLUR = _RATIO = math.sqrt(2)
_WIDEST_BLUR = 0.2  # of the image's side
_RADIUS = {2: 1.65, 3: 1.85}  # in deviations of the blur that a disc or ball answers best
_FAVOUR = 1.5  # a power of the blur: specks and the texture of objects are more numerous than they
_LEAST_BEND = 0.2  # of the logarithm of the strengths, at a shoulder
_RIVAL = 0.4
_MOST_PLANES = 32
_ROUNDING = 1e-6  # the curvature that float32 makes up in values under 1
_FLOOR = 2.5  # deviations of the curvature of noise


class Guess(NamedTuple):
    strength: float
    radius: float  # in the shortest step
    dark: bool
    symmetry: float = 0  # the strength of the opposite appearance at this radius, over its own


class Spectrum(NamedTuple):
    radii: NDArray[np.float64]
    strengths: NDArray[np.float64]  # (radius, bright or dark)

    def peaks(self) -> list[Guess]:
        """Return the peaks, and the shoulders that uneven light leaves of them; strongest first."""
        found = []
        logs = np.log(np.pad(self.strengths, [(1, 1), (0, 0)]) + 1e-300)
        rises, falls = (np.minimum(logs[1:-1] - side, 3) for side in (logs[:-2], logs[2:]))
        is_peak = (rises > 0) & (falls >= 0)
        bends = np.pad(np.where(is_peak, np.inf, rises + falls), [(1, 1), (0, 0)])
        is_shoulder = bends[1:-1] > np.maximum(np.maximum(bends[:-2], bends[2:]), _LEAST_BEND)
        for k, dark in np.argwhere(is_peak | is_shoulder & (falls < 0) & (rises > 0)).tolist():
            rise, fall = rises[k, dark], falls[k, dark]
            is_inner = is_peak[k, dark] and 0 < k < len(rises) - 1
            shift = 0.5 * (rise - fall) / (rise + fall) if is_inner else 0
            radius = float(self.radii[k] * _RATIO**shift)
            own, opposite = self.strengths[k, [dark, 1 - dark]].tolist()
            found.append(Guess(own, radius, bool(dark), opposite / own))
        return sorted(found, reverse=True)

    def at(self, radius: float) -> list[Guess]:
        """Return the stronger appearance at a known radius, and the other if it comes near."""
        bright, dark = (float(np.interp(radius, self.radii, side)) for side in self.strengths.T)
        found = [Guess(bright, radius, False), Guess(dark, radius, True)]
        strong, weak = found[::-1] if dark > bright else found
        if not weak.strength > _RIVAL * strong.strength:
            return [strong]
        return [
            guess._replace(symmetry=weak.strength / strong.strength) for guess in (strong, weak)
        ]


def blob_spectrum(values: Plane, grid: Grid, team: Team) -> Spectrum:
    """Return how much blobs stand out at each radius."""
    # A volume is sampled by its planes of finest spacing, so a thin stack needs no other rule.
    order = sorted(range(3), key=lambda k: (grid.shape3[k] > 1, -grid.spacing3[k]))
    stride = math.ceil(grid.shape3[order[0]] / _MOST_PLANES)
    sample = slice(stride // 2, None, stride)
    planes = np.ascontiguousarray(values.transpose(order)[sample])
    mask = grid.mask
    if mask is not None:
        mask = mask.reshape(grid.shape3).transpose(order)[sample].copy()
    steps = tuple(grid.spacing3[k] / min(grid.spacing) for k in order[1:])
    widest = _WIDEST_BLUR * math.sqrt(planes[0].size * math.prod(steps))
    tools = WideFilters(Grid(planes.shape, (1, *steps), mask), 1, team, axes=(1, 2))
    # A second derivative has √3/2 of the noise that its blur leaves.
    least = _FLOOR * math.sqrt(0.75) * _noise(planes, mask) * tools.noise_gain(_FIRST_BLUR)
    sigma, blurred, spectrum = _FIRST_BLUR, 0.0, []
    while sigma <= max(widest, _FIRST_BLUR):
        planes = tools.blur(planes, sigma, blurred)
        scale = sigma**2 / math.prod(steps)  # makes a curvature in pixels a height
        floor = least * _FIRST_BLUR / sigma / scale + _ROUNDING
        counted = None if mask is None else mask.view(np.uint8)
        spectrum.append(
            blob_energy(planes, counted, floor, team) * (scale * sigma**_FAVOUR * stride)
        )
        down, across = (
            1 + (sigma > 1.99 * step and n > 8)
            for step, n in zip(steps, planes.shape[1:], strict=True)
        )
        if down * across > 1:
            planes, steps = planes[:, ::down, ::across].copy(), (steps[0] * down, steps[1] * across)
            mask = None if mask is None else mask[:, ::down, ::across].copy()
            tools = WideFilters(Grid(planes.shape, (1, *steps), mask), 1, team, axes=(1, 2))
        blurred, sigma = sigma, sigma * _RATIO
    first = _RADIUS[2 + (len(values) > 1)] * _FIRST_BLUR
    return Spectrum(first * _RATIO ** np.arange(len(spectrum)), np.array(spectrum))


def _noise(plane: Plane, mask: NDArray[np.bool_] | None) -> float:
    """Return the deviation of white noise that has the plane's median second difference."""
    rows = thinned(plane.reshape(-1, plane.shape[2]), 2**12)
    bends = np.abs(np.diff(rows, 2))
    if mask is not None:
        bends = bends[thinned(mask.reshape(-1, plane.shape[2]), 2**12)[:, 1:-1]]
    return float(np.median(bends)) / (0.6745 * math.sqrt(6)) if bends.size else 0.0
