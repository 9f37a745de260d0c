"""Draw tracked objects on a frame."""

import colorsys

import numpy as np

from ._colors import middle_plane, to_colors
from ._lines import spread

_PIXELS_PER_LINE_WIDTH = 400
_GOLDEN_STEP = 0.6180339887498949  # Ids that are close get hues that are far apart.


def color_of(key: int) -> tuple[int, ...]:
    return tuple(map(round, colorsys.hsv_to_rgb(key * _GOLDEN_STEP % 1, 0.9, 255)))


def tinted(pixels: np.ndarray, labels: np.ndarray, opacity: float = 0.4) -> np.ndarray:
    """Return 8-bit RGB with each object tinted and outlined in a colour set by its id alone."""
    drawn, plane = to_colors(pixels, np.ones(labels.shape, bool)), middle_plane(labels)
    inside = plane != 0
    ids, index = np.unique(plane[inside], return_inverse=True)
    paint = np.array(list(map(color_of, ids.tolist())), np.float32).reshape(-1, 3)[index]

    edges = np.zeros(plane.shape, bool)
    for marks, values in ((edges, plane), (edges.T, plane.T)):
        differs = values[:-1] != values[1:]
        marks[:-1] |= differs
        marks[1:] |= differs
    extra = max(plane.shape) // _PIXELS_PER_LINE_WIDTH // 2
    cover = np.where(spread(edges, extra, extra)[inside], 1, opacity)[:, None]
    drawn[inside] = np.rint(cover * paint + (1 - cover) * drawn[inside])
    return drawn
