"""How far each pixel stands above its own surroundings.

This is the windowed null model's idea: the background, the noise and the brightness to expect of
an object all come from a window a few objects wide, and nothing comes from the whole image.
"""

import math
from typing import NamedTuple

import numpy as np

from ..filters import Plane
from ..wide_filters import WideFilters
from .brightness import Brightness
from .relief_cy import turn_peaks_to_shares
from .settings import Settings

_ROUNDING = 2e-6  # of a value: the noise that float32 leaves in an image that has none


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


def find_relief(
    seen: Brightness, n_pixels: float, tools: WideFilters, settings: Settings
) -> tuple[Cues, Plane]:
    """Return the cues, and each pixel's height as a share of the peak that is near it.

    A typical object has `n_pixels`, and its radius is the unit of `tools`.
    """
    values, s = seen.plane, settings
    sharp, soft, wide = blurs(tools.unit, s)
    height = tools.blur(values, sharp)
    smooth = tools.blur(height, soft, sharp)
    broad = tools.blur(smooth, wide, soft)

    grain = np.abs(height - smooth)
    clutter = _calmest(grain, tools, s)
    speckle = tools.roughness(
        values if tools.mask is None else np.where(tools.mask, values, height)
    )
    speckle *= (gain := tools.noise_gain(soft))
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

    peak = smooth
    if not seen.is_stain:  # which cannot be darker than black
        # Bright foci within an object are not what the rest of it must measure up to.
        peak = tools.erode(smooth, max(s.foci_reach - 0.3 / tools.unit, 0), 2 * soft)
        peak = np.minimum(np.maximum(s.foci_lift * peak, s.foci * smooth), smooth, out=peak)
    peak = tools.dilate(peak, 2.5 * s.peak_fading, soft, s.peak_fading)
    brightest = tools.dilate(peak, s.brightest_reach, wide)
    haze = tools.erode(smooth, s.haze_reach, 2 * soft)
    np.maximum(haze, 0, out=haze)
    slope = np.zeros_like(height)
    cues = Cues(smooth, height, broad, haze, slope, grain, clutter, speckle, noise, brightest)
    least_height = s.least_significance / math.sqrt(1 + n_pixels * gain**2)
    in_noise = {
        "least_peak": s.least_peak * least_height,
        "detail_doubt": s.detail_doubt * tools.noise_gain(sharp) / gain,
    }
    turn_peaks_to_shares(peak, cues, vars(s) | in_noise, tools.team)
    tools.add_energy(height, slope)
    np.sqrt(slope, out=slope)
    return cues, peak


def blurs(radius: float, settings: Settings) -> tuple[float, float, float]:
    """Return the deviations, in radii, of the blurs behind `height`, `smooth` and `broad`."""
    sharp = math.hypot(settings.sharp_blur, settings.least_blur / radius)
    soft = math.hypot(settings.soft_blur, 1.7 * settings.least_blur / radius, sharp / 2)
    return sharp, soft, math.hypot(settings.wide_blur, soft)


def _calmest(plane: Plane, tools: WideFilters, settings: Settings) -> Plane:
    """Return the least of the plane's means over small boxes nearby."""
    reach = max(3.5 ** (2 / tools.n_axes) / tools.unit, 0.5)  # enough pixels for a steady mean
    return tools.erode(tools.average(plane, reach), settings.noise_reach, 1.2 * reach)
