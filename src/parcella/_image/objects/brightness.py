"""An image's channels as the one plane in which its objects are bright."""

import math
from typing import NamedTuple

import numpy as np

from ..._base.team import Team
from ..filters import Plane
from ..intensities import without_idle_channels
from ..picture import Picture
from .brightness_cy import without_stuck_pixels
from .settings import STAIN

_STUCK = 5  # ranges of its neighbours: how far outside them a hot or dead pixel lies
_LARGEST_OFFSET = 256  # in spans of the values; beyond it, float32 would blur their differences


class Brightness(NamedTuple):
    plane: Plane  # 0 where masked
    unit: float  # a power of two, which scales exactly, so that a crop gets the same labels
    is_stain: bool  # whether objects are dark in colour


def brightness(picture: Picture, team: Team, dark: bool) -> Brightness:
    """Return a mean of the channels, negated if objects are `dark`."""
    pixels, grid = picture.pixels, picture.grid
    mask = None if grid.mask is None else grid.mask.reshape(grid.shape3)
    if dark and pixels.shape[3] == 4:  # The last is alpha, whatever a crop or block shows of it.
        pixels = pixels[..., :3]
    pixels = without_idle_channels(pixels, mask)
    counted = pixels if mask is None else pixels[mask]
    low, high = float(counted.min()), float(counted.max())
    offset = low if abs(low) / _LARGEST_OFFSET > high / 2 - low / 2 else 0.0
    exponent = -math.frexp(max(abs(low - offset), abs(high - offset)))[1]

    def channel(k: int) -> Plane:
        values = pixels[..., k] if mask is None else np.where(mask, pixels[..., k], counted[0, 0])
        if offset or values.itemsize > 2:
            values = np.ldexp(values.astype(np.float64) - offset, exponent)
            return values.astype(np.float32, order="C")
        return np.multiply(values, np.float32(2.0**exponent), dtype=np.float32, order="C")

    n_channels = pixels.shape[3]
    is_stain = dark and n_channels == 3
    weights = STAIN if is_stain else (1 / n_channels,) * n_channels
    plane = first = channel(0)
    for k in range(1, n_channels):
        plane = plane + np.float32(weights[k]) * (channel(k) - first)
    plane = without_stuck_pixels(plane, _STUCK, team)
    if mask is not None:
        plane *= mask
    return Brightness(-plane if dark else plane, 2.0 ** min(-exponent, 1000), is_stain)
