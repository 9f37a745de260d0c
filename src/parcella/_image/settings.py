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
    crest: float  # how nearly their boundary follows the top of an edge, and not its flank
    contrast: float  # the mean gradient on their boundary
    salience: float  # the same, over the gradient that is usual nearby
    offset: float
    lift: float  # the most that is added to all keys of a picture with no strong boundary


COLOR = Criterion(
    null=0.27,
    size=0.488,
    size_floor=0.000251,
    enclosure=0.409,
    color=1.2,
    texture=0.426,
    crest=3,
    contrast=0.693,
    salience=3.25,
    offset=3.2,
    lift=0.5,
)
GREY = Criterion(
    null=0.22,
    size=0.49,
    size_floor=0.0001,
    enclosure=0.4,
    color=0.6,
    texture=0.6,
    crest=3,
    contrast=0.85,
    salience=2.5,
    offset=2.8,
    lift=1.3,
)
LINES = Criterion(
    null=0.106,
    size=0.0882,
    size_floor=1e-05,
    enclosure=0.802,
    color=0,
    texture=0,
    crest=0,
    contrast=1.49,
    salience=3.27,
    offset=0.7,
    lift=0,
)
