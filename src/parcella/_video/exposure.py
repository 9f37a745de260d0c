"""Changes of the light on a whole frame: fading, flicker, and the lamp going off."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

_QUANTILES = 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.98, 0.998
_SAMPLE = 20_000
_NOTICED = np.log([1.25, 1.6])  # changes of gain: none of one is undone, and all of the other
_GOOD_FIT = 0.985  # A new scene changes the shape of the histogram; new light only scales it.
_AGREES = 0.12
_DARK = 0.08  # of the first frame's contrast


class Exposure(NamedTuple):
    """The first frame's levels."""

    levels: NDArray[np.float64]

    @classmethod
    def of(cls, pixels: NDArray[Any]) -> "Exposure":
        flat = pixels.reshape(-1, pixels.shape[-1])
        channels = flat[:: len(flat) // _SAMPLE | 1].T.astype(float, order="C")
        values = np.sort(channels.mean(0))
        ranks = np.arange(len(values))
        return cls(np.interp(np.multiply(_QUANTILES, ranks[-1]), ranks, values))

    def change(self, pixels: NDArray[Any]) -> tuple[float, float] | None:
        """Return the gain and offset of the light since the first frame; None if it is off."""
        first, now = self.levels, Exposure.of(pixels).levels
        contrast = first[-1] - first[0]
        if not contrast > 0:
            return 1, 0
        first, now = (first - self.levels[0]) / contrast, (now - self.levels[0]) / contrast
        if now[-1] - now[0] < _DARK:
            return None if now[-1] < first[3] - _DARK else (1, 0)
        if np.corrcoef(first, now)[0, 1] < _GOOD_FIT:
            return 1, 0
        gain, offset = np.polyfit(first, now, 1)
        # Something bright that enters stretches the histogram too, but leaves its bulk as it was.
        middles = self.levels[3], now[3] * contrast + self.levels[0]
        bulks = first[5] - first[1], now[5] - now[1]
        if not any(
            old > 0 and abs(new / old / gain - 1) < _AGREES for old, new in (middles, bulks)
        ):
            return 1, 0
        say = float(np.interp(abs(np.log(gain)), _NOTICED, (0, 1)))
        offset = self.levels[0] * (1 - gain) + offset * contrast
        return 1 + say * (gain - 1), say * offset
