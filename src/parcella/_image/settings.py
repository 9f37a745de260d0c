"""The few numbers behind `segment`. benchmarks/tune.py finds the weights of a Criterion."""

from dataclasses import dataclass

# Lengths are in pixels of a picture this large. A larger picture scales them, or is reduced.
REFERENCE_PIXELS = 481 * 321
MIN_SIZE = 8
FINE_SIZE = 130
WINDOW_SHARE = {1: 1 / 16, 2: 1 / 16, 3: 1 / 8}  # of the picture's side, by the number of axes


@dataclass(frozen=True)
class Criterion:
    """The weights of the logarithms whose sum says how late two regions merge.

    The sum plus `offset` is the logarithm of the merge's height.
    """

    null: float  # the weight that the windowed null model expects, over the weight there is
    size: float  # the harmonic mean of the two sizes, as a share of the picture, plus...
    size_floor: float  # ...this share
    enclosure: float  # the surface of the region that has less, over the part that they share
    color: float  # how little their histograms of colour overlap
    texture: float  # the same for gradients
    contrast: float  # the mean gradient on their boundary
    salience: float  # the same, over the gradient that is usual nearby
    offset: float


COLOR = Criterion(null=0.27, size=0.488, size_floor=0.000251, enclosure=0.409, color=1.2, texture=0.426, contrast=0.693, salience=3.25, offset=2.4)
GREY = COLOR
LINES = Criterion(null=0.1, size=0.1, size_floor=1e-5, enclosure=0.2, color=0.0, texture=0.0, contrast=2.0, salience=1.0, offset=2.0)
