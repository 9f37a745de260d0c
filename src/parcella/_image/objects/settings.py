"""The numbers behind `segment_objects`. benchmarks/tune_objects.py finds them."""

from dataclasses import dataclass

STAIN = (0.55, 0.35, 0.1)  # of red, green and blue: nuclear stains take out red light the most


@dataclass(frozen=True)
class Settings:
    least_blur: float = 0.5
    sharp_blur: float = 0.04
    soft_blur: float = 0.17
    wide_blur: float = 0.55
    noise_reach: float = 2.0
    ground_reach: float = 2.6
    trough: float = 1.5
    peak_fading: float = 0.75
    peak_lift: float = 1.67
    own_reach: float = 0.52
    least_peak: float = 6.0
    over_clutter: float = 2.0
    detail_doubt: float = 6.0
    smooth_doubt: float = 4.0
    dimmest: float = 0.03
    haze_reach: float = 0.92
    haze: float = 0.6
    most_haze: float = 0.6
    detail: float = 0.6
    sharpening: float = 0.7
    level: float = 0.55
    brightness: float = 0.8
    hill_blur: float = 0.05
    least_significance: float = 8
    core: float = 0.3
    growth: float = 0.15
    outline_detail: float = 0.9
    fill: dict = None
    merge: dict = None
    keep: dict = None
    outline: dict = None


SETTINGS = Settings(
    fill={"1": 5, "wall": -4, "fill": 20},
    merge={"1": -8.5, "neck": 10},
    keep={"1": 1.2, "size": 1},
    outline={"1": 0.58},
)
