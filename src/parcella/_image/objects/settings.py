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
    foci_reach: float  # a peak counts no more than the least height this near...
    foci_lift: float  # ...times this...
    foci: float  # ...but at least by this share
    peak_fading: float  # a peak counts less with distance, by a Gaussian of this deviation
    least_peak: float  # as a share of the least height at which a typical object is significant...
    over_clutter: float  # ...as a multiple of the clutter...
    dimmest: float  # ...and as a share of the brightest nearby
    brightest_reach: float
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
    foci_reach=0.25,
    foci_lift=1.4,
    foci=0.3,
    peak_fading=0.72,
    least_peak=0.87,
    over_clutter=2.2,
    dimmest=0.031,
    brightest_reach=3.0,
    detail_doubt=11.0,
    smooth_doubt=3.7,
    haze_reach=0.81,
    haze=0.58,
    most_haze=0.56,
    detail=0.57,
    sharpening=0.69,
    level=0.55,
    brightness=1.1,
    hill_blur=0.12,
    least_significance=16.0,
    core=0.2,
    growth=0.1,
    fill={
        "1": -0.636, "size": 4.58, "floor": 5.88, "wall": -7.21, "dents": -5.44,
        "elongation * elongation": 0.96, "floor * middle": 16.1, "floor * roundness": -4.43,
        "floor * dents": 6.94, "middle * middle": -12.3,
    },
    merge={
        "1": -3.0, "waist": 1.62, "valley": 2.52, "ridge": 0.68, "cut": 0.403, "crowding": 2.93,
        "axes": -0.993, "contrast": 1.55, "speckle": -2.7, "size * size": 2.28,
        "size * ridge": 2.24, "size * crowding": 1.88, "size * contrast": -1.15,
        "fill_gain * fill_gain": 1.15, "fill_gain * crowding": -2.42, "elongation * grain": -3.86,
        "elongation * contrast": -1.63, "roundness_gain * valley": 1.65,
        "roundness_gain * neck": -1.48, "level * valley": -2.47, "level * crowding": -1.78,
        "level * axes": 1.18, "valley * ridge": 2.59, "ridge * step": -1.1, "haze * neck": 1.55,
        "haze * clarity": 1.38, "crowding * axes": 1.3, "crowding * neck": -1.18,
        "crowding * step": 2.22, "axes * step": -1.11, "axes * speckle": 2.07,
        "step * grain": -0.997, "slope * speckle": 0.876, "clarity * speckle": -2.61,
        "contrast * contrast": -3.25, "contrast * speckle": -2.49, "speckle * speckle": -5.7,
    },
    keep={
        "1": -5.31, "size": 2.1, "roundness": 1.79, "haze": -1.52, "crowding": -1.91, "axes": 1.89,
        "dents": -1.64, "contrast": 1.58, "prominence": 1.23, "rank": 1.56, "dome": -0.602,
        "size * cut": -2.43, "size * contrast": -3.98, "elongation * rim": 2.36,
        "elongation * clarity": 2.16, "elongation * contrast": -1.19, "elongation * grain": -1.14,
        "roundness * softness": -1.83, "roundness * ridge": -1.95, "rim * prominence": -1.43,
        "softness * crowding": 1.76, "softness * contrast": 3.09, "smallness * cut": -0.695,
        "smallness * contrast": -2.55, "smallness * rank": -0.996, "ridge * dome": -2.07,
        "cut * dents": 1.07, "cut * contrast": -1.24, "crowding * crowding": 1.21,
        "crowding * depth": -2.17, "crowding * rank": -1.36, "crowding * edge": -3.71,
        "axes * depth": 1.62, "axes * speckle": 0.927, "stain * contrast": -2.07,
        "stain * rank": 2.16, "dents * contrast": 2.15, "clarity * slope": -2.3,
        "rank * slope": -1.57, "edge * edge": -1.78, "slope * slope": -1.43,
    },
    outline_2d={
        "1": 0.524, "stain": 0.442, "dome": -0.422, "grain": 0.216, "elongation * cut": 0.062,
        "elongation * slope": 0.117, "roundness * cut": 0.15, "roundness * stain": 0.107,
        "rim * haze": 0.479, "rim * stain": 0.507, "rim * dome": -0.674, "softness * ridge": 0.795,
        "softness * dome": -0.143, "smallness * smallness": 0.152, "smallness * cut": -0.126,
        "smallness * stain": -0.26, "smallness * dome": 0.239, "ridge * cut": -0.123,
        "ridge * dome": -0.643, "ridge * grain": -0.27, "haze * dome": -0.327,
        "cut * crowding": 0.077, "stain * dents": 0.11, "stain * rank": -0.328,
        "stain * dome": 0.123, "stain * grain": 0.134, "dents * dents": 0.095,
        "rank * rank": -0.073, "edge * grain": 0.458,
    },
    outline_3d={
        "1": 0.709, "grain": -0.133, "slope": 0.436, "rim * grain": -0.265,
        "softness * slope": 0.231, "haze * crowding": -0.112, "haze * edge": 0.32,
        "depth * depth": -0.04, "rank * rank": 0.105, "edge * dome": -0.481, "dome * grain": 0.091,
        "dome * slope": 0.281, "grain * grain": 0.045,
    },
)  # fmt: skip
