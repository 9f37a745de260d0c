"""Regions in micrographs beside a peer at its best setting, and outlines in made-up images."""

import numpy as np
import region_data
from common import describe_machine, parser
from made_up import smooth_noise
from region_data import Micrograph
from scipy import ndimage
from skimage.measure import find_contours
from skimage.morphology import h_minima
from skimage.segmentation import felzenszwalb, watershed

import parcella as pc
from parcella.metrics import covering, variation_of_information

GRAIN_DIAMETER = 40
SCALES = (10, 30, 100, 300)
DEPTHS = (0.02, 0.05, 0.1, 0.15, 0.2)  # of the range of values


def scored(measure: object, labels: np.ndarray, one: Micrograph) -> float:
    return measure(labels[one.truth > 0], one.truth[one.truth > 0])


def basins(one: Micrograph, depth: float) -> np.ndarray:
    sign = -1 if one.settings["boundaries"] == "dark" else 1
    relief = ndimage.gaussian_filter(sign * one.image.astype(float), 1 + (one.image.ndim == 2))
    return watershed(relief, ndimage.label(h_minima(relief, depth * np.ptp(relief)))[0])


def row(name: str, ours: list[float], peer: str, score: float) -> None:
    halves = f"{np.mean(ours[::2]):.3f} | {np.mean(ours[1::2]):.3f}" if len(ours) > 1 else " | "
    print(f"| {name} | {np.mean(ours):.3f} | {halves} | {peer} {score:.3f} |", flush=True)


def walls(name: str, found: list[Micrograph]) -> None:
    measure = variation_of_information
    ours = [scored(measure, pc.segment(one.image, **one.settings), one) for one in found]
    peer = min(np.mean([scored(measure, basins(one, d), one) for one in found]) for d in DEPTHS)
    row(f"{name}, VI", ours, "watershed", peer)


def shades(name: str, found: list[Micrograph], diameters: list[float | None]) -> list[float]:
    peer = max(
        np.mean([scored(covering, felzenszwalb(one.image, s, 0.8, 50), one) for one in found])
        for s in SCALES
    )
    for diameter in diameters:
        ours = [scored(covering, pc.segment(one.image, diameter=diameter), one) for one in found]
        row(f"{name}, diameter={diameter}, covering", ours, "felzenszwalb", peer)
    return ours


def share_near_an_axis(labels: np.ndarray) -> float:
    """Return the share of the boundary whose chords of 8 steps lie within 11.25° of an axis."""
    lines = [line for k in np.unique(labels) for line in find_contours(labels == k, 0.5)]
    lines = [line for line in lines if len(line) >= 20]
    chords = np.concatenate([np.abs(line[8:] - line[:-8]) for line in lines])
    lengths = np.concatenate([np.hypot(*(line[5:-3] - line[4:-4]).T) for line in lines])
    return np.average(np.abs(np.degrees(np.arctan2(*chords.T)) - 45) > 33.75, weights=lengths)


def outlines() -> None:
    rngs = [np.random.default_rng(seed) for seed in range(5)]
    fields = [rng.normal(smooth_noise(rng, (400, 400), 6), 0.15) for rng in rngs]
    ours = np.median([share_near_an_axis(pc.segment(field, 60)) for field in fields])
    plain = np.median([share_near_an_axis(ndimage.gaussian_filter(f, 1) > 0) for f in fields])
    print(f"boundary near an axis: {ours:.1%}; a threshold's {plain:.1%}")
    y, x = np.indices((400, 400))
    truth = ndimage.label(np.hypot(y % 50 - 25, x % 50 - 25) < 12)[0]
    numbers = range(1, truth.max() + 1)

    def overlap(labels: np.ndarray) -> float:
        pairs = ((labels == np.bincount(labels[truth == k]).argmax(), truth == k) for k in numbers)
        return np.mean([(a & b).sum() / (a | b).sum() for a, b in pairs])

    for blur in (1, 2, 3):
        image = rngs[0].normal(ndimage.gaussian_filter((truth > 0) * 1.0, blur), 0.1)
        plain = overlap(ndimage.label(ndimage.gaussian_filter(image, 1) > 0.5)[0])
        ours = overlap(pc.segment(image))
        print(f"discs blurred by {blur}: IoU {ours:.3f}; a threshold's {plain:.3f}")


if __name__ == "__main__":
    data = parser(__doc__).parse_args().data
    describe_machine("scikit-image")
    print("| Data and measure | All | Tuning half | Held out | Peer |\n|---|---|---|---|---|")
    walls("Neurons", region_data.neurons(data))
    walls("Ovule", [region_data.ovule(data)])
    shades("Grains", region_data.grains(data), [None, GRAIN_DIAMETER])
    print("each:", np.round(shades("Superalloy", region_data.superalloy(data), [None]), 3))
    outlines()
