"""The few numbers behind `segment`. benchmarks/tune.py finds the weights of a Criterion."""

from dataclasses import dataclass

# Lengths are in pixels of a picture this large. A larger picture scales them, or is reduced.
REFERENCE_PIXELS = 481 * 321
MIN_SIZE = 8

# By the number of axes. In a volume, even a short step of blur or growth takes in many voxels.
FINE_SIZE = {1: 130, 2: 130, 3: 45}
FINE_BLUR = {1: 0.7, 2: 0.7, 3: 0.5}
SOFTNESS = {1: 2.0, 2: 2.0, 3: 1.0}  # the difference of colour that cuts an affinity to a quarter
GREY_BINS = {1: 16, 2: 16, 3: 24}
WINDOW_SHARE = {1: 1 / 16, 2: 1 / 16, 3: 1 / 8}  # of the picture's side


@dataclass(frozen=True)
class Criterion:
    """The weights of the logarithms whose sum says how late two regions merge.

    The sum plus `offset` is the logarithm of the merge's height.
    """

    null: float  # the weight that the windowed null model expects, over the weight there is
    size: float  # the harmonic mean of the two sizes, as a share of the picture, plus...
    size_floor: float  # ...this share
    enclosure: float  # the surface of the region that has less, over the part that they share
    sliver: float  # the thinner one's size over its surface, as a share of...
    sliver_depth: float  # ...this many pixels, where it is less
    color: float  # how little their histograms of colour overlap
    texture: float  # the same for gradients
    crest: float  # how nearly their boundary follows the top of an edge, and not its flank
    contrast: float  # the mean gradient on their boundary
    salience: float  # the same, over the gradient that is usual nearby
    offset: float
    top: float  # where no boundary is strong, all keys are raised until the greatest is this...
    lift: float  # ...but by no more than this


COLOR = Criterion(
    null=0.373,
    size=0.539,
    size_floor=0.00149,
    enclosure=0.657,
    sliver=6,
    sliver_depth=2,
    color=1.38,
    texture=0.647,
    crest=2.63,
    contrast=0.816,
    salience=3.79,
    offset=3.44,
    top=1,
    lift=0.5,
)
GREY = Criterion(
    null=0.34,
    size=0.569,
    size_floor=0.000568,
    enclosure=0.712,
    sliver=6,
    sliver_depth=2,
    color=0.862,
    texture=0.806,
    crest=3.21,
    contrast=0.503,
    salience=3.02,
    offset=5.12,
    top=1.7,
    lift=1.1,
)
VOLUME = Criterion(
    null=0.3,
    size=0.5,
    size_floor=1e-5,
    enclosure=0.3,
    sliver=3,
    sliver_depth=1.2,
    color=4,
    texture=0.1,
    crest=1.5,
    contrast=0.5,
    salience=1.5,
    offset=5.3,
    top=1,
    lift=1.3,
)
LINES = Criterion(
    null=0.106,
    size=0.0882,
    size_floor=1e-05,
    enclosure=0.802,
    sliver=2.0,
    sliver_depth=2.0,
    color=0,
    texture=0,
    crest=0,
    contrast=1.49,
    salience=3.27,
    offset=0.7,
    top=1,
    lift=0,
)
