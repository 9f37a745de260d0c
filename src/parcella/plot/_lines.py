"""Draw the lines between regions."""

import numpy as np
from PIL import Image

_LINE_COLOR = (255, 235, 0)
_PIXELS_PER_LINE_WIDTH = 700  # About the width at which an image is shown.


def outlined(colors: np.ndarray, labels: np.ndarray, *, dim: bool = True) -> Image.Image:
    edges = np.zeros(labels.shape, bool)
    edges[:-1] = labels[:-1] != labels[1:]
    edges[:, :-1] |= labels[:, :-1] != labels[:, 1:]
    width = max(1, round(max(labels.shape) / _PIXELS_PER_LINE_WIDTH))
    line = spread(edges, (width - 1) // 2, width // 2)
    # A shadow keeps the line visible on white and on yellow.
    shadow = spread(line, 0, width)
    drawn = colors.copy()
    if dim:
        drawn[labels == 0] //= 3
    drawn[shadow] //= 2
    drawn[line] = _LINE_COLOR
    return Image.fromarray(drawn)


def spread(marks: np.ndarray, before: int, after: int) -> np.ndarray:
    """Grow `marks` by `before` pixels up and left, and by `after` pixels down and right."""
    grown = marks.copy()
    for view in (grown, grown.T):
        for _ in range(before):
            view[:-1] |= view[1:]
        for _ in range(after):
            view[1:] |= view[:-1]
    return grown
