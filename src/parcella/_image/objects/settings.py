"""The numbers behind `segment_objects`. benchmarks/tune_objects.py finds them."""

from dataclasses import dataclass

STAIN = (0.55, 0.35, 0.1)  # of red, green and blue: nuclear stains take out red light the most


@dataclass(frozen=True)
class Settings:
    """Lengths are in radii of a typical object."""

    least_blur: float  # in pixels
    sharp_blur: float
    soft_blur: float
    wide_blur: float
    noise_reach: float
    ground_reach: float
    trough: float  # how far the background lies above its troughs, in deviations of the noise...
    clutter_trough: float  # ...or of the clutter
    peak_fading: float  # a peak counts less with distance, by a Gaussian of this deviation
    least_peak: float  # as a share of the least height at which a typical object is significant...
    over_clutter: float  # ...as a multiple of the clutter...
    dimmest: float  # ...and as a share of the brightest nearby
    detail_doubt: float  # the ratio of peak to noise at which the finest detail counts half
    smooth_doubt: float  # the same for the next band
    haze_reach: float
    haze: float  # the share of the haze that is taken for background...
    most_haze: float  # ...where it is under this share of the peak
    detail: float  # the weight of the finest detail in the foreground...
    sharpening: float  # ...and the added weight of the next band
    level: float  # the share of the peak at which the foreground starts
    brightness: float  # the depth that a whole peak's height is worth, in dividing the foreground
    hill_blur: float
    least_significance: float  # above that of any blob in white noise
    core: float  # an outline keeps what lies deeper than a pixel and this share of the object
    growth: float  # how far it may move out, besides a pixel
    # Weights of the terms in evidence.py. Three give the logarithm of the odds...
    fill: dict[str, float]  # ...that a hole is part of an object
    merge: dict[str, float]  # ...that two pieces are one object
    keep: dict[str, float]  # ...that a piece is an object
    # ...and two give the height of the outline, as a share of the object's.
    outline_2d: dict[str, float]
    outline_3d: dict[str, float]


SETTINGS = Settings(
    least_blur=0.46,
    sharp_blur=0.043,
    soft_blur=0.12,
    wide_blur=0.74,
    noise_reach=2.0,
    ground_reach=2.6,
    trough=2.0,
    clutter_trough=0.92,
    peak_fading=0.72,
    least_peak=0.87,
    over_clutter=2.2,
    dimmest=0.031,
    detail_doubt=11.0,
    smooth_doubt=3.7,
    haze_reach=0.81,
    haze=0.58,
    most_haze=0.56,
    detail=0.57,
    sharpening=0.69,
    level=0.54,
    brightness=1.1,
    hill_blur=0.12,
    least_significance=15.0,
    core=0.2,
    growth=0.1,
    fill={
        "1": -1.96, "size": 4.74, "elongation": -1.52, "floor": 5.47, "wall": -7.72, "dents": -4.09,
        "elongation * dents": 2.64, "floor * middle": 22.5, "floor * dents": 12.9,
        "middle * middle": -19.6,
    },
    merge={
        "1": -2.34, "elongation": -0.907, "neck": -1.52, "grain": 3.07, "clarity": -2.87,
        "contrast": 4.57, "speckle": -2.18, "size * smaller": 1.4, "size * contact": 1.74,
        "smaller * valley": 1.72, "waist * haze": -1.79, "contact * fill_gain": -2.51,
        "contact * roundness_gain": 3.56, "contact * crowding": -4.81, "contact * saddle": -0.849,
        "fill_gain * fill_gain": 1.9, "elongation * neck": -1.15, "elongation * grain": -2.62,
        "valley * ridge": 2.44, "valley * speckle": -2.2, "ridge * step": -1.5,
        "cut * dents": 0.907, "crowding * neck": -1.89, "axes * grain": 1.83,
        "contrast * contrast": -2.98,
    },
    keep={
        "1": -6.21, "size": 2.36, "roundness": 1.53, "crowding": -5.13, "depth": 2.54,
        "dents": -1.73, "prominence": 1.88, "rank": 2.02, "dome": -0.942, "size * smallness": 3.16,
        "size * cut": -2.43, "size * contrast": -2.63, "elongation * rim": 2.25,
        "roundness * clarity": -1.52, "rim * edge": -4.99, "rim * slope": 6.85,
        "softness * ridge": -1.94, "softness * crowding": 2.39, "softness * contrast": 1.51,
        "smallness * rank": -2.37, "smallness * grain": 1.6, "cut * contrast": -0.684,
        "axes * depth": 1.49, "axes * significance": 2.21, "axes * speckle": 2.52,
        "contrast * speckle": -2.9, "speckle * speckle": -3.16,
    },
    outline_2d={
        "1": 0.559, "roundness": -0.082, "smallness": -0.214, "crowding": -0.103, "dome": -0.333,
        "grain": 0.337, "size * roundness": 0.248, "size * dome": 0.721,
        "roundness * smallness": 0.27, "roundness * dome": -0.167, "softness * smallness": -0.144,
        "softness * ridge": 0.748, "smallness * edge": -0.218, "smallness * dome": 0.424,
        "ridge * dents": -0.287, "ridge * dome": -0.346, "haze * dome": -0.535,
        "haze * grain": 0.316, "edge * grain": 0.564, "dome * dome": -0.16, "dome * grain": 0.209,
    },
    outline_3d={
        "1": 0.626, "rank": 0.138, "edge": -0.43, "slope": 0.447, "size * edge": -0.429,
        "rim * depth": 0.165, "smallness * dome": 0.089, "cut * cut": 0.039, "cut * dents": -0.09,
        "cut * grain": 0.042, "dents * edge": -0.138, "rank * dome": -0.161, "dome * dome": 0.123,
    },
)  # fmt: skip
