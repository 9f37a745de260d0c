"""How far each pixel stands above its own surroundings.

This is the windowed null model's idea: the background, the noise and the brightness to expect of
an object all come from a window a few objects wide, and nothing comes from the whole picture.
"""

import math
from typing import NamedTuple

import numpy as np

from ..filters import Filters, Plane
from .settings import Settings

_ROUNDING = 2e-6  # of a value: the noise that float32 leaves in a picture that has none


class Cues(NamedTuple):
    """Planes that are summed over pieces. Heights count from the local background."""

    smooth: Plane  # the height, with the texture of objects blurred away
    height: Plane
    broad: Plane  # the height, with the gaps between objects blurred away
    haze: Plane  # the height of what is wider than an object
    slope: Plane  # the height that is gained in one radius
    grain: Plane  # how far `height` lies from `smooth`
    clutter: Plane  # the least grain that is usual nearby
    speckle: Plane  # its mean is the deviation that the pixels' own noise leaves in `smooth`
    noise: Plane  # the least speckle that is usual nearby
    brightest: Plane  # the greatest height within some objects' reach


def find_relief(values: Plane, n_pixels: float, tools: Filters, settings: Settings) -> tuple[Cues, Plane]:
    """Return the cues, and each pixel's height as a share of the peak that is near it.

    A typical object has `n_pixels`, and its radius is the unit of `tools`.
    """
    s = settings
    sharp, soft, wide = blurs(tools.unit, s)
    height = tools.blur(values, sharp)
    smooth = tools.blur(height, soft, sharp)
    broad = tools.blur(smooth, wide, soft)

    grain = np.abs(height - smooth)
    clutter = _calmest(grain, tools, s)
    speckle = tools.roughness(values if tools.mask is None else np.where(tools.mask, values, height))
    speckle *= tools.noise_gain(soft)
    noise = _calmest(speckle, tools, s)
    np.maximum(noise, _ROUNDING * np.abs(broad) + 1e-12, out=noise)
    np.maximum(clutter, noise * 0.1, out=clutter)

    # An opening follows the troughs of the noise, which lie under the background.
    ground = tools.erode(smooth, s.ground_reach, soft)
    ground = tools.dilate(ground, s.ground_reach, s.ground_reach)
    ground += np.maximum(s.trough * noise, s.clutter_trough * clutter)
    for plane in (height, smooth, broad):
        plane -= ground
    del ground

    peak = tools.dilate(smooth, 2.5 * s.peak_fading, soft, s.peak_fading)
    brightest = tools.dilate(peak, 3, wide)
    samples = math.sqrt(1 + n_pixels * tools.noise_gain(soft) ** 2)
    np.maximum(peak, s.least_peak * s.least_significance / samples * noise, out=peak)
    np.maximum(peak, s.over_clutter * clutter, out=peak)
    np.maximum(peak, s.dimmest * brightest, out=peak)

    # As in a Wiener filter, detail counts as far as the peak rises above its noise.
    doubt = np.square(noise / peak)
    detail = 1 / (1 + doubt * (s.detail_doubt * tools.noise_gain(sharp) / tools.noise_gain(soft)) ** 2)
    height -= smooth
    height *= detail
    share = s.detail * height + smooth
    height += smooth
    share += (smooth - broad) * ((1 + s.sharpening) / (1 + doubt * s.smooth_doubt**2) - 1)

    haze = np.maximum(tools.erode(smooth, s.haze_reach, soft), 0)
    base = s.haze * np.minimum(haze, s.most_haze * peak)
    share -= base
    peak -= base
    share /= peak

    slope = np.zeros_like(height)
    tools.add_energy(height, slope)
    np.sqrt(slope, out=slope)
    return Cues(smooth, height, broad, haze, slope, grain, clutter, speckle, noise, brightest), share


def blurs(radius: float, settings: Settings) -> tuple[float, float, float]:
    """Return the deviations, in radii, of the blurs behind `height`, `smooth` and `broad`."""
    sharp = math.hypot(settings.sharp_blur, settings.least_blur / radius)
    soft = math.hypot(settings.soft_blur, 1.7 * settings.least_blur / radius, sharp / 2)
    return sharp, soft, math.hypot(settings.wide_blur, soft)


def _calmest(plane: Plane, tools: Filters, settings: Settings) -> Plane:
    """Return the least of the plane's means over small boxes nearby."""
    reach = max(3.5 ** (2 / tools.n_axes) / tools.unit, 0.5)  # enough pixels for a steady mean
    return tools.erode(tools.average(plane, reach), settings.noise_reach, reach / 1.4)
