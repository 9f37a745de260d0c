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
        "1": -5.22, "size": 1.55, "roundness": 1.61, "crowding": -2.62, "axes": 1.18, "depth": 2.38,
        "dents": -2.08, "clarity": -1.68, "contrast": 1.91, "prominence": 0.712, "rank": 1.28,
        "dome": -0.858, "size * cut": -2.24, "size * contrast": -2.4, "elongation * rim": 2.68,
        "elongation * clarity": 1.43, "roundness * softness": -1.77, "roundness * ridge": -1.61,
        "rim * ridge": -3.77, "softness * haze": 2.02, "softness * contrast": 2.34,
        "smallness * cut": -1.28, "smallness * crowding": -0.948, "smallness * significance": -1.8,
        "smallness * rank": -1.26, "ridge * ridge": -2.21, "ridge * dome": -1.6,
        "haze * crowding": 2.26, "cut * contrast": -1.45, "crowding * rank": -2.02,
        "crowding * edge": -3.06, "axes * depth": 1.72, "axes * significance": 0.85,
        "axes * speckle": 1.31, "axes * prominence": -0.624, "axes * edge": 1.67,
        "dents * contrast": 1.61, "significance * contrast": 2.41, "contrast * contrast": -1.51,
        "rank * slope": -1.96, "slope * slope": -1.72,
    },
    outline_2d={
        "1": 0.585, "rim": -0.295, "softness": 0.049, "haze": 0.331, "crowding": -0.129,
        "stain": 0.47, "rank": -0.096, "edge": -0.152, "grain": 0.23, "size * dome": 0.211,
        "roundness * roundness": -0.064, "rim * stain": 0.451, "rim * dome": -0.579,
        "softness * ridge": 0.317, "smallness * stain": -0.1, "ridge * stain": -0.24,
        "ridge * grain": -0.289, "haze * haze": 0.293, "haze * stain": 0.214,
        "stain * dents": 0.044, "stain * edge": 0.197, "stain * dome": 0.191, "stain * slope": 0.25,
        "depth * dents": -0.198, "rank * dome": -0.318, "edge * dome": -0.448,
        "dome * dome": -0.318, "dome * grain": 0.144, "grain * slope": 0.327,
    },
    outline_3d={
        "1": 0.734, "smallness": 0.159, "crowding": 0.077, "edge": -0.415, "dome": 0.081,
        "slope": 0.419, "elongation * cut": 0.078, "elongation * dents": 0.035,
        "roundness * dome": -0.226, "smallness * rank": -0.177, "cut * crowding": -0.086,
        "edge * dome": -0.497, "dome * slope": 0.363,
    },
)  # fmt: skip
